#include "component/steering/InteractionForce.h"

namespace localthermo {
namespace {

const std::map<std::string, Potential> potentials{
    {"Spring", Potential::of<potential::Spring>()},
    {"Gaussian", Potential::of<potential::Gaussian>()},
    {"Constant", Potential::of<potential::Constant>()},
    {"GroupSpring", Potential::of<potential::GroupSpring>()},
};

struct ArrayRecord : hoomd::GPUArray<hoomd::Scalar4> {
    static bool is_held(const GPUArray& array) { return (array.*&ArrayRecord::isAcquired)(); }
};

/// Whether a tilt has jumped by a whole cell, after which image flags mean other translations.
bool is_flip(const Mat3& before, const Box& now) {
    const Mat3 change = now.inverse_lattice() * before;
    return std::max({std::abs(change(0, 1)), std::abs(change(0, 2)), std::abs(change(1, 2))}) > 0.5;
}

} // namespace

InteractionForce::InteractionForce(const System& system, const std::string& kind)
    : ForceCompute(system), m_ranks(*system), m_potential(potentials.at(kind)),
      m_groups(m_potential.groups) {
    m_pdata->getGlobalParticleNumberChangeSignal()
        .connect<InteractionForce, &InteractionForce::on_snapshot>(this);
}

InteractionForce::~InteractionForce() {
    m_pdata->getGlobalParticleNumberChangeSignal()
        .disconnect<InteractionForce, &InteractionForce::on_snapshot>(this);
}

void InteractionForce::configure(const std::vector<Group>& groups, Variants parameters) {
    for (std::size_t k = 0; k < m_groups.size(); ++k) {
        m_groups[k].group = groups.at(k);
    }
    m_parameters = std::move(parameters);
}

std::vector<double> InteractionForce::evaluate(std::uint64_t timestep) const {
    std::vector<double> values(m_potential.parameters.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
        values[k] = (*m_parameters.at(k))(timestep);
        if (!std::isfinite(values[k])) {
            refuse(m_potential.parameters[k], " is ", values[k], " at step ", timestep,
                   ". Use a variant whose values are all finite.");
        }
    }
    m_potential.respond(values, box_of(*m_sysdef), Vec3::Zero()); // It checks them too.
    return values;
}

/// The count of `failures` travels with the sums, which saves a step one message.
InteractionForce::Sums InteractionForce::observe(double* failures) {
    struct {
        Sums sums;
        double failures;
    } message{{}, failures != nullptr ? *failures : 0};
    for (std::size_t k = 0; k < m_groups.size(); ++k) {
        message.sums[k] = m_groups[k].observe(*m_sysdef);
    }
    m_ranks.sum(&message);
    if (failures != nullptr) {
        *failures = message.failures;
    }
    return message.sums;
}

bool InteractionForce::members_changed(const Sums& sums) const {
    for (std::size_t k = 0; k < m_groups.size(); ++k) {
        if (sums[k].members != m_sums[k].members ||
            !(std::abs(sums[k].mass - m_sums[k].mass) <= 1e-9 * m_sums[k].mass)) {
            return true;
        }
    }
    return false;
}

Vec3 InteractionForce::point_of(const Sums& sums) const {
    Vec3 r = m_groups.size() == 1 ? sums[0].center() : sums[0].center() - sums[1].center();
    if (!r.allFinite()) {
        refuse("The centre of mass of an interaction's group is NaN or infinite. The simulation ",
               "may have blown up: use a weaker force or a smaller time step.");
    }
    return r;
}

void InteractionForce::refresh(std::uint64_t timestep, Occasion occasion) {
    // Within a step, as in a half-step hook, the simulation's clock is one behind the positions.
    timestep = m_timestep == timestep + 1 ? *m_timestep : timestep;

    std::vector<double> values;
    std::exception_ptr failure;
    try {
        values = evaluate(timestep);
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    double failures = failure ? 1 : 0;
    Sums sums = observe(&failures);
    if (failures > 0) {
        m_ranks.agree([&] { failure ? std::rethrow_exception(failure) : void(); });
    }

    const Box box = box_of(*m_sysdef);
    const bool is_repeat = m_timestep == timestep;
    const bool settles = m_provisional && occasion == Occasion::integrating;
    const bool afresh =
        !m_placed || members_changed(sums) || is_flip(m_lattice, box) || (settles && is_repeat);
    const bool jumped = is_repeat && values != m_values;
    if (occasion == Occasion::before_step && !afresh && !jumped) {
        return;
    }
    Vec3 point_before_jump;
    if (afresh) {
        place_groups();
        const Vec3 r = point_of(observe());
        point_before_jump = jumped ? m_potential.place(m_values, box, r) : r;
        m_groups[0].shift(box, m_potential.place(values, box, r) - r);
        sums = observe();
        m_placed = true;
    } else if (settles) {
        for (FollowedGroup& group : m_groups) {
            group.rejoin(*m_sysdef, m_ranks);
        }
        sums = observe();
    }
    m_provisional &= occasion != Occasion::integrating;
    const Vec3 r = point_of(sums);
    const Response response = m_potential.respond(values, box, r);

    if (jumped) {
        const Vec3& before = afresh ? point_before_jump : r;
        account.jump(response.energy - m_potential.respond(m_values, box, before).energy);
    }
    if (!afresh && is_repeat) {
        account.repeat(response);
    } else if (!afresh && m_applied && m_timestep == timestep - 1) {
        account.step(r, response);
    } else {
        account.place(r, response);
    }
    m_applied &= is_repeat;
    m_timestep = timestep;
    m_values = std::move(values);
    m_sums = sums;
    m_lattice = box.lattice();
    m_point = r;
    m_response = response;
}

void InteractionForce::place_groups() {
    // Until all are placed, a failure leaves the groups as they were.
    std::vector<FollowedGroup> placed = m_groups;
    bool provisional = false;
    for (FollowedGroup& group : placed) {
        group.place(*m_sysdef, m_ranks);
        provisional |= group.has_constituents();
    }
    m_groups = std::move(placed);
    m_provisional = provisional;
}

void InteractionForce::setDeltaT(hoomd::Scalar dt) {
    ForceCompute::setDeltaT(dt);
    // The FIRE minimiser also calls this within a step, while it holds the velocities.
    if (ArrayRecord::is_held(m_pdata->getVelocities())) {
        return;
    }
    if (m_timestep) {
        refresh(*m_timestep, Occasion::before_step);
    }
    m_announced = m_applied = true;
}

void InteractionForce::compute(std::uint64_t timestep) {
    refresh(timestep,
            std::exchange(m_announced, false) ? Occasion::integrating : Occasion::reading);
    write_forces();
    m_computed_flags = m_pdata->getFlags();
}

void InteractionForce::write_forces() {
    using hoomd::access_location, hoomd::access_mode;
    const hoomd::ArrayHandle force(m_force, access_location::host, access_mode::readwrite);
    const hoomd::ArrayHandle virial(m_virial, access_location::host, access_mode::readwrite);
    const bool has_virial = m_groups.size() == 2;
    for (const Index i : m_written) {
        force.data[i] = hoomd::make_scalar4(0, 0, 0, 0);
        for (int k = 0; has_virial && k < 6; ++k) {
            virial.data[k * m_virial_pitch + i] = 0;
        }
    }
    m_written.clear();

    // Two groups get opposite forces, and half of the energy and of the virial each.
    const double part = 1.0 / double(m_groups.size());
    const SymmetricTensor w = part * outer(m_response.force, m_point);
    for (std::size_t g = 0; g < m_groups.size(); ++g) {
        const Vec3 f = g == 0 ? m_response.force : -m_response.force;
        for (const auto& [i, mass] : m_groups[g].members()) {
            const double share = mass / m_sums[g].mass;
            force.data[i].x += hoomd::Scalar(share * f.x());
            force.data[i].y += hoomd::Scalar(share * f.y());
            force.data[i].z += hoomd::Scalar(share * f.z());
            force.data[i].w += hoomd::Scalar(share * part * m_response.energy);
            for (int k = 0; has_virial && k < 6; ++k) {
                virial.data[k * m_virial_pitch + i] += hoomd::Scalar(share * w[k]);
            }
            m_written.push_back(i);
        }
    }
}

} // namespace localthermo
