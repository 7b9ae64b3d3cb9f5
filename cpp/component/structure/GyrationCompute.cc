#include "component/structure/GyrationCompute.h"

namespace localthermo {

py::tuple GyrationCompute::measure() {
    Fingerprint inputs = fingerprint_of(*m_sysdef, {m_group});
    inputs.add(m_pdata->getVelocities(), m_mass_weighted ? m_pdata->getN() : 0);
    inputs.add(m_pdata->getImages(), m_by_image ? m_pdata->getN() : 0);
    const std::vector<Index> members = local_members(*m_group);
    if (!m_by_image) {
        const Particles particles(*m_sysdef, false);
        const std::vector<Pair> links = own_links(*m_sysdef, particles);
        const std::array topology{checksum(m_ranks, links), checksum(m_ranks, particles, members),
                                  std::uint64_t(tag_limit(*m_sysdef))};
        Fingerprint layout;
        layout.add(topology.data(), topology.size());
        m_plan_freshness.ensure(m_ranks, layout, [&] { plan(links); });
        inputs.add(topology.data(), topology.size());
    }
    m_freshness.ensure(m_ranks, inputs, [&] { m_result = sum_up(members); });
    return py::make_tuple(to_dict(std::vector{m_result.value_or(Gyration())}), !m_result);
}

void GyrationCompute::plan(Span<Pair> links) {
    const Index tags = tag_limit(*m_sysdef);
    const Whole whole(Links(tags, all_pairs(m_ranks, {links.begin(), links.end()})),
                      member_tags(*m_group));
    m_molecules.adopt(tags, whole.links());
    m_pieces = whole.pieces();
    m_piece_of_tag.assign(tags, none);
    for (Index k = 0; k < whole.members(); ++k) {
        m_piece_of_tag[whole.needed()[k]] = whole.piece_of(k);
    }
}

/// This follows Whole::apply(), with each member at an arm from the middle of its piece.
std::optional<Gyration> GyrationCompute::sum_up(Span<Index> members) {
    const Particles particles(*m_sysdef, m_mass_weighted);
    const Box& box = particles.box;
    const bool needs_numbers = !m_by_image && !box.lattice().isDiagonal(0);
    m_entries.resize(members.size());
    m_ranks.agree([&] {
        for (Index k = 0; k < count(members); ++k) {
            const Index i = members[k];
            Vec3 r = particles.position(i);
            require_finite(r, "position", particles.tag(i));
            require_weight(m_mass_weighted ? particles.mass(i) : 1);
            if (m_by_image) {
                r += box.lattice() * particles.image(i);
            }
            m_entries[k].middle = r;
            m_entries[k].size = 1;
            m_entries[k].number = needs_numbers ? m_piece_of_tag[particles.tag(i)] : 0;
        }
    });

    std::vector<Vec3> arms;
    if (!m_by_image) {
        const Vec3 zero = Vec3::Zero();
        const auto is_member = [&](Index i) { return m_piece_of_tag[particles.tag(i)] != none; };
        const Index endless = m_molecules.place(
            m_ranks, particles, Mat3::Zero(),
            [&](Index i) {
                return Part{particles.position(i), zero, zero, is_member(i) ? 1.0 : 0.0, false};
            },
            [&](Index i, const Placement& in) {
                if (is_member(i)) {
                    const auto k =
                        count(members) == particles.size
                            ? i
                            : std::lower_bound(members.begin(), members.end(), i) - members.begin();
                    arms.resize(members.size(), zero);
                    m_entries[k].middle = in.center;
                    arms[k] = in.arm;
                }
            });
        if (endless != none) {
            return std::nullopt;
        }
    }

    PeriodicCenter mean;
    mean.add(
        box, count(members),
        [&](Index k) { return m_by_image ? m_entries[k].middle : particles.position(members[k]); },
        [](Index) { return 1; });
    m_ranks.sum(&mean);
    if (mean.total == 0) {
        return Gyration();
    }
    const auto combine = [this](double* first, std::size_t size) { m_ranks.sum(first, size); };
    const Vec3 origin =
        m_by_image ? box.cartesian(mean.fractions / mean.total).cwiseProduct(box.directions())
                   : gathering_point(box, mean, m_entries, m_pieces, combine)
                         .cwiseProduct(box.directions());

    // The moments are taken about one member, so that a lone particle has no size at all.
    const auto from_origin = [&](Index k) -> Vec3 {
        const Vec3 d = m_entries[k].middle - origin;
        return (m_by_image ? d : box.minimum_image(d)) + (arms.empty() ? Vec3::Zero() : arms[k]);
    };
    const Vec3 pivot =
        m_ranks.all_gather(members.empty() ? std::vector<Vec3>() : std::vector{from_origin(0)})
            .at(0);
    Moments moments;
    for (Index k = 0; k < count(members); ++k) {
        moments.add(from_origin(k) - pivot, m_mass_weighted ? particles.mass(members[k]) : 1);
    }
    m_ranks.sum(&moments);
    Gyration result = gyration(moments, origin + pivot, box.dimensions());
    result.center = m_by_image ? result.center : box.wrap(result.center);
    return result;
}

} // namespace localthermo
