#include "component/structure/Halo.h"

#include "core/base/Team.h"
#include "core/base/neighbors/PointTree.h"

namespace localthermo {

bool Halo::Block::overlaps(const Block& other) const {
    const Eigen::Array3d d = center - other.center;
    return ((d - d.rint()).abs() <= half_size.array() + other.half_size.array()).all();
}

Halo::Halo(hoomd::SystemDefinition& system, const Ranks& ranks, hoomd::ParticleGroup& queries,
           hoomd::ParticleGroup& neighbors, int threads)
    : m_ranks(ranks) {
    cloud.queries = local_members(queries);
    cloud.neighbors = local_members(neighbors);
    const Particles particles(system);
    m_own_particles = particles.size;
    m_own_neighbors = count(cloud.neighbors);
    cloud.box = particles.box;
    cloud.positions.reserve(std::size_t(particles.size) * (ranks.size() > 1 ? 2 : 1));
    cloud.positions.resize(particles.size);
    cloud.types.resize(particles.size);
    cloud.ids.resize(particles.size);
    ranks.agree([&] {
        Team(threads).for_each(particles.size, 8192, [&](Index i) {
            cloud.positions[i] = cloud.admit(particles.position(i), particles.tag(i));
            cloud.types[i] = particles.type(i);
            cloud.ids[i] = particles.tag(i);
        });
    });
    if (ranks.size() > 1 && particles.size > 0) {
        bound_runs(particles);
    }
}

// Before wrapping, a rank's particles lie together, also those that have left the box.
void Halo::bound_runs(const Particles& particles) {
    const auto block_of = [](const Bounds& bounds) {
        return Block{(bounds.lower + bounds.upper) / 2, (bounds.upper - bounds.lower) / 2};
    };
    Bounds all;
    for (Index first = 0; first < particles.size; first += run_length) {
        Bounds run;
        for (Index i = first; i < std::min(first + run_length, particles.size); ++i) {
            const Vec3 f = cloud.box.fractional(particles.position(i));
            run.include({f, f});
        }
        m_runs.push_back(block_of(run));
        all.include(run);
    }
    m_domain = block_of(all);
}

std::vector<std::vector<Index>> Halo::rows_within(const std::vector<Block>& blocks) const {
    std::vector<int> near_domain, near_run;
    for (int rank = 0; rank < m_ranks.size(); ++rank) {
        if (rank != m_ranks.rank() && blocks[rank].overlaps(m_domain)) {
            near_domain.push_back(rank);
        }
    }
    std::vector<std::vector<Index>> rows(m_ranks.size());
    Index run = none;
    for (const Index row : Span<Index>(cloud.neighbors.data(), m_own_neighbors)) {
        if (row / run_length != run) {
            run = row / run_length;
            near_run.clear();
            std::copy_if(near_domain.begin(), near_domain.end(), std::back_inserter(near_run),
                         [&](int rank) { return blocks[rank].overlaps(m_runs[run]); });
        }
        for (const int rank : near_run) {
            if (blocks[rank].overlaps({cloud.box.fractional(cloud.positions[row]), Vec3::Zero()})) {
                rows[rank].push_back(row);
            }
        }
    }
    return rows;
}

void Halo::reach(double radius, std::vector<double>* values) {
    if (m_ranks.size() == 1) {
        return;
    }
    Block wanted = m_domain;
    for (int axis = 0; axis < 3 && m_own_particles > 0; ++axis) {
        wanted.half_size[axis] += radius / cloud.box.width(axis) + 1e-9;
    }
    const auto rows = rows_within(m_ranks.all_gather(std::vector{wanted}));

    struct Guest {
        Vec3 position;
        double value;
        Index type, id;
        Pair home;
    };
    std::vector<std::vector<Guest>> outgoing(m_ranks.size());
    for (int rank = 0; rank < m_ranks.size(); ++rank) {
        for (const Index row : rows[rank]) {
            outgoing[rank].push_back({cloud.positions[row],
                                      values ? (*values)[row] : 0,
                                      cloud.types[row],
                                      cloud.ids[row],
                                      {m_ranks.rank(), row}});
        }
    }
    cloud.neighbors.resize(m_own_neighbors);
    cloud.positions.resize(m_own_particles);
    cloud.types.resize(m_own_particles);
    cloud.ids.resize(m_own_particles);
    if (values != nullptr) {
        values->resize(m_own_particles);
    }
    m_homes.clear();
    for (const Guest& guest : m_ranks.exchange(outgoing)) {
        m_homes.push_back(guest.home);
        cloud.neighbors.push_back(count(cloud.positions));
        cloud.positions.push_back(guest.position);
        cloud.types.push_back(guest.type);
        cloud.ids.push_back(guest.id);
        if (values != nullptr) {
            values->push_back(guest.value);
        }
    }
}

void Halo::hand_back(std::vector<Vec3>& sums) const {
    struct Sum {
        Vec3 value;
        Index row;
    };
    std::vector<std::vector<Sum>> outgoing(m_ranks.size());
    for (Index k = 0; k < count(m_homes); ++k) {
        outgoing[m_homes[k][0]].push_back({sums[m_own_particles + k], m_homes[k][1]});
    }
    sums.resize(m_own_particles);
    for (const Sum& sum : m_ranks.exchange(outgoing)) {
        sums[sum.row] += sum.value;
    }
}

} // namespace localthermo
