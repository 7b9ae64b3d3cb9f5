#include "component/thermo/ThermoCompute.h"

#include "component/state/Topology.h"

namespace localthermo {
namespace {

Quaternion quaternion_of(const hoomd::Scalar4& q) {
    return {double(q.x), double(q.y), double(q.z), double(q.w)};
}

void require_positive_lengths(hoomd::ConstraintData& constraints) {
    const Read lengths(constraints.getTypeValArray());
    const Read tags(constraints.getTags());
    for (unsigned k = 0; k < constraints.getN(); ++k) {
        require_length(lengths[k].val, tags[k]);
    }
}

} // namespace

void ThermoCompute::configure(Group group, const py::object& geometry, const std::string& motion,
                              std::optional<bool> fixed_momentum, bool remove_streaming) {
    const Bins bins = to_bins(geometry);
    std::visit([this](const auto& kind) { kind.check(box_of(*m_sysdef)); }, bins);
    m_bins = bins;
    m_group = std::move(group);
    m_counting = {to_motion(motion), false, remove_streaming};
    m_fixed_momentum = fixed_momentum;
    m_freshness.invalidate();
}

const std::vector<Reading>& ThermoCompute::readings() {
    const Dynamics dynamics = m_dynamics.read(*m_sysdef);
    m_freshness.ensure(m_ranks, inputs(dynamics), [&] { measure(dynamics); });
    return m_readings;
}

Fingerprint ThermoCompute::inputs(const Dynamics& dynamics) {
    std::vector<Group> groups{m_group};
    for (const Dynamics::Method& method : dynamics.methods) {
        groups.push_back(method.group);
    }
    Fingerprint inputs = fingerprint_of(*m_sysdef, groups);
    for (const Dynamics::Method& method : dynamics.methods) {
        inputs.add(method.mobility);
    }
    for (const bool flag :
         {dynamics.constrained, dynamics.rigid, dynamics.rotational, dynamics.one_conserving_method,
          dynamics.has_stepped, dynamics.asked_for_virial}) {
        inputs.add(flag ? 1 : 0);
    }
    const std::size_t n = m_pdata->getN();
    inputs.add(m_pdata->getVelocities(), n);
    inputs.add(strain_rate_of(*m_sysdef).data(), 9);
    inputs.add(m_pdata->getBodies(), n);
    inputs.add(m_pdata->getNetForce(), n);
    inputs.add(m_pdata->getExternalEnergy());
    if (dynamics.rotational) {
        inputs.add(m_pdata->getOrientationArray(), n);
        inputs.add(m_pdata->getAngularMomentumArray(), n);
        inputs.add(m_pdata->getMomentsOfInertiaArray(), n);
    }
    if (dynamics.asked_for_virial) {
        const Read virial(m_pdata->getNetVirial());
        for (unsigned k = 0; k < 6; ++k) {
            inputs.add(&virial[k * m_pdata->getNetVirial().getPitch()], n);
            inputs.add(m_pdata->getExternalVirial(k));
        }
    }
    if (hoomd::ConstraintData& constraints = *m_sysdef->getConstraintData();
        constraints.getN() > 0) {
        inputs.add(&Read(constraints.getMembersArray())[0], constraints.getN());
    }
    return inputs;
}

void ThermoCompute::measure(const Dynamics& dynamics) {
    read_sites(dynamics);
    judge_virial(dynamics);
    read_rotors_and_loads(dynamics);
    reunite_molecules();

    const Molecules& molecules = m_thermometer->molecules();
    const unsigned integrable =
        m_pdata->getNGlobal() - (dynamics.rigid ? molecules.constituents() : 0);
    m_counting.fixed_momentum =
        m_fixed_momentum.value_or(dynamics.one_conserving_method && !dynamics.methods.empty() &&
                                  dynamics.methods[0].group->getNumMembersGlobal() == integrable);

    m_ranks.agree([&] {
        if (dynamics.constrained) {
            require_positive_lengths(*m_sysdef->getConstraintData());
        }
        m_tally = m_thermometer->tally(m_configuration, m_bins, m_counting);
    });
    m_totals.moving_mass = m_counting.fixed_momentum ? moving_mass(m_configuration, molecules) : 0;
    m_totals.external.energy = m_pdata->getExternalEnergy();
    for (int k = 0; k < 6; ++k) {
        m_totals.external.virial[k] =
            m_virial.is_whole ? m_pdata->getExternalVirial(k) : not_a_number;
    }
    m_ranks.sum(m_tally.data(), m_tally.size());
    m_ranks.sum(&m_totals);
    m_mass_mismatch = m_ranks.any(m_thermometer->saw_mass_mismatch());
    m_readings = read(m_tally, m_totals, m_configuration.box, m_bins, m_counting);
}

void ThermoCompute::read_topology(const Particles& particles, const Dynamics& dynamics) {
    const std::vector<Pair> constraints =
        dynamics.constrained ? own_constraints(*m_sysdef, particles) : std::vector<Pair>();
    const std::vector<Pair> bodies = own_bodies(particles);
    const std::array topology{checksum(m_ranks, constraints), checksum(m_ranks, bodies),
                              std::uint64_t(tag_limit(*m_sysdef))};
    if (!m_thermometer || topology != m_topology) {
        m_thermometer.reset();
        const std::vector<Pair> all_constraints = all_pairs(m_ranks, constraints);
        m_thermometer.emplace(Molecules(tag_limit(*m_sysdef), all_constraints,
                                        all_pairs(m_ranks, bodies), BodyKind::central));
        m_topology = topology;
    }
}

void ThermoCompute::read_sites(const Dynamics& dynamics) {
    const std::vector<Index> selected = local_members(*m_group);
    std::vector<std::vector<Index>> integrated;
    for (const Dynamics::Method& method : dynamics.methods) {
        integrated.push_back(local_members(*method.group));
    }
    const Particles particles(*m_sysdef);
    read_topology(particles, dynamics);

    std::vector<Site>& sites = m_configuration.sites;
    m_configuration.box = particles.box;
    m_configuration.strain_rate = strain_rate_of(*m_sysdef);
    sites.resize(particles.size);
    for (Index i = 0; i < particles.size; ++i) {
        const Index center = particles.center(i);
        const bool follows = dynamics.rigid && center != none && center != particles.tag(i);
        sites[i] = {particles.position(i),
                    particles.velocity(i),
                    particles.mass(i),
                    particles.tag(i),
                    false,
                    std::uint8_t(follows ? 1 : 0)};
    }
    for (const Index i : selected) {
        sites[i].selected = true;
    }
    for (std::size_t k = 0; k < integrated.size(); ++k) {
        for (const Index i : integrated[k]) {
            sites[i].mobility = std::uint8_t(dynamics.methods[k].mobility);
        }
    }
}

void ThermoCompute::judge_virial(const Dynamics& dynamics) {
    m_virial = {};
    if (!dynamics.asked_for_virial) {
        return;
    }
    const Molecules& molecules = m_thermometer->molecules();
    const std::vector<Site>& sites = m_configuration.sites;
    std::vector<Index> on_manifold, constrained;
    for (const Dynamics::Method& method : dynamics.methods) {
        if (method.mobility < m_configuration.box.dimensions()) {
            const std::vector<Index> members = local_members(*method.group);
            on_manifold.insert(on_manifold.end(), members.begin(), members.end());
        }
    }
    for (Index i = 0; dynamics.constrained && !dynamics.has_stepped && i < count(sites); ++i) {
        const Index molecule = molecules.of(sites[i].id);
        if (molecule != none && molecules.shape(molecule) != none && sites[i].moves()) {
            constrained.push_back(i);
        }
    }
    m_virial = localthermo::judge_virial(*m_sysdef, *dynamics.integrator, dynamics.has_stepped,
                                         on_manifold, constrained);
    m_external_virial |= m_virial.is_whole && m_virial.depends_on_origin;
}

void ThermoCompute::read_rotors_and_loads(const Dynamics& dynamics) {
    const std::size_t n = m_pdata->getN();
    m_configuration.rotors.resize(dynamics.rotational ? n : 0);
    if (dynamics.rotational) {
        const Read q(m_pdata->getOrientationArray());
        const Read p(m_pdata->getAngularMomentumArray());
        const Read inertia(m_pdata->getMomentsOfInertiaArray());
        for (std::size_t i = 0; i < n; ++i) {
            m_configuration.rotors[i] =
                Rotor::from_hoomd(quaternion_of(q[i]), quaternion_of(p[i]), xyz(inertia[i]),
                                  m_configuration.box.dimensions());
        }
    }
    const Read force(m_pdata->getNetForce());
    std::optional<Read<hoomd::Scalar>> virial;
    if (m_virial.is_whole) {
        virial.emplace(m_pdata->getNetVirial());
    }
    const std::size_t pitch = m_pdata->getNetVirial().getPitch();
    m_configuration.loads.resize(n);
    for (std::size_t i = 0; i < n; ++i) {
        Load& load = m_configuration.loads[i];
        load.energy = force[i].w;
        for (int k = 0; k < 6; ++k) {
            load.virial[k] = virial ? (*virial)[k * pitch + i] : 0;
        }
    }
}

/// Send every part of a molecule that spans domains to one rank, which then measures it.
void ThermoCompute::reunite_molecules() {
    const Molecules& molecules = m_thermometer->molecules();
    if (m_ranks.size() == 1 || molecules.size() == 0) {
        return;
    }
    Configuration& c = m_configuration;
    std::vector<Index> owned(molecules.size(), 0);
    for (const Site& site : c.sites) {
        if (const Index molecule = molecules.of(site.id); molecule != none) {
            ++owned[molecule];
        }
    }
    const auto send_strays = [&](auto& items) {
        std::vector<std::decay_t<decltype(items)>> outgoing(m_ranks.size());
        std::size_t kept = 0;
        for (std::size_t row = 0; row < items.size(); ++row) {
            const Index molecule = molecules.of(c.sites[row].id);
            if (molecule != none && owned[molecule] < count(molecules.members(molecule))) {
                outgoing[molecule % m_ranks.size()].push_back(items[row]);
            } else {
                items[kept++] = items[row];
            }
        }
        items.resize(kept);
        const auto arrived = m_ranks.exchange(outgoing);
        items.insert(items.end(), arrived.begin(), arrived.end());
    };
    send_strays(c.rotors);
    send_strays(c.loads);
    send_strays(c.sites); // Last, since the others are routed by it.
}

py::object ThermoCompute::per_particle(const std::string& name) {
    readings();
    const std::vector<Site>& sites = m_configuration.sites;
    const Index width = name == "directional_degrees_of_freedom" ? 3 : 1;
    std::vector<double> column(width * sites.size());
    ParticleColumns out;
    (width == 3                 ? out.directional_dof
     : name == "kinetic_energy" ? out.kinetic_energy
                                : out.dof) = column.data();
    m_thermometer->itemize(m_configuration, m_bins, m_counting, m_totals.moving_mass, m_tally, out);

    std::vector<Index> tags;
    std::vector<double> values;
    for (std::size_t row = 0; row < sites.size(); ++row) {
        if (const double* value = &column[width * row]; !std::isnan(*value)) {
            tags.push_back(sites[row].id);
            values.insert(values.end(), value, value + width);
        }
    }
    return in_snapshot_order(*m_sysdef, m_ranks, std::move(tags), std::move(values), width);
}

} // namespace localthermo
