#include "component/structure/GyrationCompute.h"

namespace localthermo {

py::tuple GyrationCompute::measure() {
    Fingerprint inputs = fingerprint_of(*m_sysdef, {m_group});
    inputs.add(m_pdata->getVelocities(), m_mass_weighted ? m_pdata->getN() : 0);
    inputs.add(m_pdata->getImages(), m_by_image ? m_pdata->getN() : 0);
    const std::vector<Index> members = member_tags(*m_group);
    const Particles particles(*m_sysdef);
    const std::vector<Pair> links =
        m_by_image ? std::vector<Pair>() : own_links(*m_sysdef, particles);

    Fingerprint plan;
    const std::uint64_t topology = checksum(m_ranks, links);
    plan.add(&topology, 1);
    plan.add(tag_limit(*m_sysdef));
    plan.add(members.data(), members.size());
    m_plan_freshness.ensure(m_ranks, plan, [&] {
        m_whole.emplace(Links(tag_limit(*m_sysdef), all_pairs(m_ranks, links)), members);
    });

    inputs.add(&topology, 1);
    m_freshness.ensure(m_ranks, inputs, [&] {
        std::vector<Vec3> points;
        std::vector<double> weights;
        for (const Shared& particle : share(m_ranks, particles, m_whole->needed())) {
            require_finite(particle.position, "position", m_whole->needed()[points.size()]);
            points.push_back(particle.position);
            if (m_by_image) {
                points.back() += particles.box.lattice() * particle.image;
            }
            if (m_mass_weighted && weights.size() < members.size()) {
                weights.push_back(particle.mass);
            }
        }
        m_result = m_by_image ? gyration(points, weights, particles.box.dimensions())
                              : gyration(particles.box, *m_whole, std::move(points), weights);
    });
    return py::make_tuple(to_dict(std::vector{m_result.value_or(Gyration())}), !m_result);
}

} // namespace localthermo
