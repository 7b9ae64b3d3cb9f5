#include "component/steering/InteractionForce.h"

#include "component/state/NetForce.h"

namespace localthermo {
namespace {

using Placing = Life::Placing;

struct ArrayRecord : hoomd::GPUArray<hoomd::Scalar4> {
    static bool is_held(const GPUArray& array) { return (array.*&ArrayRecord::isAcquired)(); }
};

/// Whether a tilt has jumped by a whole cell, after which image flags mean other translations.
bool is_flip(const Mat3& before, const Box& now) {
    const Mat3 change = now.inverse_lattice() * before;
    return std::max({std::abs(change(0, 1)), std::abs(change(0, 2)), std::abs(change(1, 2))}) > 0.5;
}

/// Whether a displacement near r is more than a file's rounding.
bool is_real(const Vec3& displacement, const Box& box, const Vec3& r = Vec3::Zero()) {
    return !(displacement.norm() <= 4 * single_precision * (box.extent() + r.norm()));
}

/// A centre of mass, or the vector between two. It is 0 for no group.
Vec3 point_of(const std::array<FollowedGroup::Sums, 2>& sums, std::size_t groups) {
    Vec3 r = Vec3::Zero();
    for (std::size_t k = 0; k < groups; ++k) {
        r += (k == 0 ? 1 : -1) * sums[k].center();
    }
    if (!r.allFinite()) {
        refuse("The centre of mass of an interaction's group is NaN or infinite. The simulation ",
               "may have blown up: use a weaker force or a smaller time step.");
    }
    return r;
}

void warn_of_placing(const std::string& kind, bool is_restart) {
    const std::string what =
        is_restart ? " goes on from earlier work, but has placed its group at another periodic "
                     "image than the image flags give. The earlier job may have had it there"
                   : " has placed its group afresh, at another periodic image than the one that it "
                     "was following. Its energy has jumped, and no work was booked for that";
    warn("A " + kind + what +
         ". With unwrap=\"image\", a force keeps to the image flags, which a GSD "
         "writer stores with dynamic=[\"property\", \"momentum\"].");
}

} // namespace

InteractionForce::InteractionForce(const System& system,
                                   const std::shared_ptr<hoomd::System>& simulation,
                                   std::string kind)
    : ForceCompute(system), m_simulation(simulation), m_ranks(*system), m_kind(std::move(kind)) {
    m_pdata->getGlobalParticleNumberChangeSignal()
        .connect<InteractionForce, &InteractionForce::on_snapshot>(this);
}

InteractionForce::~InteractionForce() {
    m_pdata->getGlobalParticleNumberChangeSignal()
        .disconnect<InteractionForce, &InteractionForce::on_snapshot>(this);
}

void InteractionForce::on_snapshot() {
    if (m_life.footing() != Life::Footing::none) {
        m_life.doubt();
    }
}

void InteractionForce::configure(std::vector<Group> groups, std::shared_ptr<Variable> variable,
                                 Variants parameters, bool by_image) {
    m_filters = std::move(groups);
    m_variable = std::move(variable);
    if (m_life.footing() == Life::Footing::none) {
        m_placed_for = m_variable;
        m_groups.resize(m_filters.size());
    }
    for (std::size_t k = 0; m_variable == m_placed_for && k < m_groups.size(); ++k) {
        m_groups[k].group = m_filters.at(k);
    }
    m_parameters = std::move(parameters);
    m_by_image = by_image;
}

std::optional<InteractionForce::Memory> InteractionForce::memory() const {
    if (m_life.footing() == Life::Footing::none) {
        return std::nullopt;
    }
    Memory memory{{}, {}, m_evaluation->value, m_evaluation->members};
    Mat3::Map(std::get<0>(memory).data()) = m_lattice;
    for (const FollowedGroup& group : m_groups) {
        std::get<1>(memory).push_back(group.trail());
    }
    return memory;
}

void InteractionForce::recall(const Memory& memory) {
    const auto& [lattice, trails, value, members] = memory;
    m_lattice = Mat3(lattice.data());
    for (std::size_t k = 0; k < m_groups.size(); ++k) {
        m_groups[k].recall(trails.at(k));
    }
    m_evaluation = std::make_shared<Evaluation>(Evaluation{value, {}, members});
    m_placed_by_image = m_by_image;
    m_life.doubt();
}

Settings InteractionForce::evaluate(std::uint64_t timestep) const {
    Settings settings;
    for (const auto& [name, components] : m_parameters) {
        std::vector<double>& values = settings[name];
        for (const auto& variant : components) {
            if (!std::isfinite(values.emplace_back((*variant)(timestep)))) {
                refuse(name, " is ", values.back(), " at step ", timestep,
                       ". Use a variant whose values are all finite.");
            }
        }
    }
    return settings;
}

/// The count of `failures` travels with the sums, which saves a step one message.
InteractionForce::Sums InteractionForce::observe(std::vector<FollowedGroup>& groups, bool weigh,
                                                 double* failures) {
    struct {
        Sums sums;
        double failures;
    } message{{}, failures != nullptr ? *failures : 0};
    for (std::size_t k = 0; k < groups.size(); ++k) {
        message.sums[k] = groups[k].observe(*m_sysdef, weigh);
    }
    m_ranks.sum(&message);
    if (failures != nullptr) {
        *failures = message.failures;
    }
    return message.sums;
}

const Imaging& InteractionForce::imaging(const Potential& potential) const {
    return m_variable ? static_cast<const Imaging&>(*m_variable) : potential;
}

/// A group that takes a new shape starts at the `last_value` 0.
std::vector<FollowedGroup> InteractionForce::placed_groups(const Potential& potential,
                                                           const Box& box, double& last_value) {
    std::vector<FollowedGroup> placed(m_filters.size());
    for (std::size_t k = 0; k < placed.size(); ++k) {
        if (m_variable == m_placed_for) {
            placed[k] = m_groups[k];
        }
        placed[k].group = m_filters[k];
        // A centre of mass can be pulled from wherever this puts it.
        if (!placed[k].place(*m_sysdef, m_ranks, m_by_image) && m_variable) {
            refuse("The group of a Restraint is bonded to its own periodic image, so it cannot be ",
                   "made whole. Select a finite group, or use unwrap='image' to go by the image ",
                   "flags.");
        }
        if (m_variable && m_variable->needs_shape() && placed[k].take_shape(box)) {
            last_value = 0;
        }
    }
    if (!m_by_image && !placed.empty()) {
        const Vec3 aim = m_variable ? m_variable->point_for(potential.target()) : Vec3::Zero();
        const Vec3 r = point_of(observe(placed), placed.size()) - aim;
        placed[0].shift(box, imaging(potential).place(box, r) - r);
    }
    return placed;
}

/// How far the point moves when the groups' members take other images. No groups `before` stands
/// for those of the image flags.
Vec3 InteractionForce::shift_between(const std::vector<FollowedGroup>& before,
                                     const std::vector<FollowedGroup>& after,
                                     const Box& box) const {
    Vec3 cells = Vec3::Zero();
    for (std::size_t k = 0; k < after.size(); ++k) {
        cells += (k == 0 ? 1 : -1) * after[k].cells_beyond(before.empty() ? nullptr : &before[k]);
    }
    return box.lattice() * cells;
}

/// Whether placing has taken the groups to other images than those that were being followed.
bool InteractionForce::moves_groups(const std::vector<FollowedGroup>& placed, const Sums& sums,
                                    const Moment& now) const {
    Sums last;
    std::transform(m_groups.begin(), m_groups.end(), last.begin(),
                   [](const FollowedGroup& group) { return group.seen; });
    const Imaging& images = imaging(*now.potential);
    const Vec3 r = point_of(sums, placed.size());
    const Vec3 moved = r - point_of(last, placed.size());
    const Vec3 since = images.felt(now.box, moved);
    if (is_flip(m_lattice, now.box)) {
        return since.norm() > now.box.half_width() / 10; // which is far more than a step
    }
    const Vec3 shift = images.felt(now.box, shift_between(m_groups, placed, now.box));
    // A move by whole cells alone means that image flags were lost. Where they are trusted, that is
    // for the user to decide, unless a restart file has done it.
    const bool lost_images =
        !is_real(now.box.minimum_image(moved), now.box, r) && !(m_by_image && m_life.timestep());
    return is_real(since, now.box, r) && (is_real(shift, now.box) || lost_images);
}

void InteractionForce::look(std::uint64_t timestep, bool by_integrator) {
    Sighting seen{m_life.time_of(timestep), by_integrator, false, false, false};
    Moment now{m_now.potential, box_of(*m_sysdef), Vec3::Zero(), {}};

    Settings settings;
    std::exception_ptr failure;
    try {
        settings = evaluate(seen.timestep);
        seen.retuned = settings != m_settings;
        if (seen.retuned) {
            now.potential = make_potential(m_kind, settings, now.box);
        }
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    double failures = failure ? 1 : 0;
    // The integrator has just called setDeltaT(), and no mass changes within a step.
    Sums sums = observe(m_groups, !by_integrator, &failures);
    if (failures > 0) {
        m_ranks.agree([&] { failure ? std::rethrow_exception(failure) : void(); });
    }
    seen.regrouped = is_flip(m_lattice, now.box) || m_by_image != m_placed_by_image ||
                     m_variable != m_placed_for;
    for (std::size_t k = 0; k < m_groups.size(); ++k) {
        seen.regrouped |= sums[k].members != m_groups[k].seen.members || sums[k].reweighed > 0;
        const Vec3 center = sums[k].center();
        seen.displaced |= is_real(center - m_groups[k].seen.center(), now.box, center);
    }

    // Until nothing more can fail, groups that are placed afresh are only a copy.
    const Placing placing = m_life.placing(seen);
    std::vector<FollowedGroup> placed;
    double last_value = m_evaluation->value;
    if (placing == Placing::afresh) {
        placed = placed_groups(*now.potential, now.box, last_value);
        sums = observe(placed);
    } else if (placing != Placing::follow) {
        for (FollowedGroup& group : m_groups) {
            placing == Placing::keep ? group.note(*m_sysdef, m_ranks)
                                     : group.rejoin(*m_sysdef, m_ranks);
        }
        sums = observe(m_groups);
    }
    now.r = point_of(sums, m_filters.size());
    std::shared_ptr<const Evaluation> evaluation = m_evaluation;
    if (m_variable) {
        evaluation = m_variable->evaluate({*m_sysdef,
                                           m_ranks,
                                           now.box,
                                           placing == Placing::afresh ? placed : m_groups,
                                           {sums.data(), sums.size()},
                                           last_value});
        now.r = {evaluation->value, 0, 0};
        seen.regrouped |= evaluation->members != m_evaluation->members;
    }
    now.response = now.potential->at(now.box, now.r);
    if (m_life.jumps(seen)) {
        const bool follows = placing != Placing::afresh || m_by_image || m_variable;
        const Vec3 before = follows ? now.r : m_now.potential->place(now.box, now.r);
        account.protocol_work += now.response.energy - m_now.potential->at(now.box, before).energy;
    }

    bool has_moved = false;
    if (placing == Placing::afresh) {
        if (m_life.footing() == Life::Footing::none) {
            const Vec3 shift = shift_between({}, placed, now.box);
            m_off_images =
                seen.timestep > 0 && is_real(imaging(*now.potential).felt(now.box, shift), now.box);
        } else if (m_life.footing() != Life::Footing::guessed && m_variable == m_placed_for) {
            has_moved = moves_groups(placed, sums, now);
        }
        m_groups = std::move(placed);
        m_placed_for = m_variable;
        m_placed_by_image = m_by_image;
    }
    bool has_constituents = false;
    for (std::size_t k = 0; k < m_groups.size(); ++k) {
        m_groups[k].seen = sums[k];
        has_constituents |= m_groups[k].has_constituents();
    }

    bool is_doubtful_restart = false;
    switch (m_life.advance(seen, has_constituents)) {
    case Life::Event::placed:
        account.start(now);
        break;
    case Life::Event::stepped:
        is_doubtful_restart = std::exchange(m_off_images, false) && account.work != 0;
        account.step(now);
        break;
    case Life::Event::repeated:
    case Life::Event::jumped:
        account.repeat(now);
        break;
    case Life::Event::read:
        break;
    }
    m_settings = std::move(settings);
    m_lattice = now.box.lattice();
    m_now = std::move(now);
    m_evaluation = std::move(evaluation);
    if (has_moved || is_doubtful_restart) {
        warn_of_placing(m_kind, is_doubtful_restart);
    }
}

void InteractionForce::setDeltaT(hoomd::Scalar dt) {
    ForceCompute::setDeltaT(dt);
    // The FIRE minimiser also calls this within a step, while it holds the velocities.
    if (m_life.timestep() && !ArrayRecord::is_held(m_pdata->getVelocities())) {
        look(*m_life.timestep(), false);
    }
}

void InteractionForce::show_forces(std::uint64_t timestep) {
    look(timestep, false);
    write_forces();
}

void InteractionForce::compute(std::uint64_t timestep) {
    for_the_integrator(m_simulation, [&] { look(timestep, true); });
    write_forces();
}

/// Call visit(index, force, energy, virial) for this rank's particles. Two groups get opposite
/// forces, and half of the energy each. A force on one group is external, and has no virial.
template <class Visit> void InteractionForce::for_each_pull(Visit visit) const {
    const auto& [force, energy] = m_now.response;
    for (const Slope& slope : m_evaluation->slopes) {
        visit(slope.index, force.x() * slope.gradient, slope.share * energy,
              force.x() * slope.strained);
    }
    const SymmetricTensor half = outer(force, m_now.r) / 2;
    for (std::size_t g = 0; !m_variable && g < m_groups.size(); ++g) {
        for (const FollowedGroup::Member& member : m_groups[g].members()) {
            const double share = member.mass / m_groups[g].seen.mass;
            visit(member.index, (g == 0 ? share : -share) * force,
                  share * energy / double(m_groups.size()), share * half);
        }
    }
}

void InteractionForce::write_forces() {
    m_computed_flags = m_pdata->getFlags();
    m_particles_sorted = false;
    const Edit force(m_force);
    for (const Index i : m_with_force) {
        force[i] = hoomd::make_scalar4(0, 0, 0, 0);
    }
    m_with_force.clear();
    for_each_pull([&](Index i, const Vec3& f, double energy, const auto&) {
        add(force[i], f);
        force[i].w += hoomd::Scalar(energy);
        m_with_force.push_back(i);
    });

    // On a GPU device, an array that is opened for writing is copied there again.
    const bool is_internal = m_variable || m_groups.size() == 2;
    if (!is_internal || !m_computed_flags[hoomd::pdata_flag::pressure_tensor]) {
        return;
    }
    const Edit virial(m_virial);
    for (const Index i : std::exchange(m_with_virial, m_with_force)) {
        for (int k = 0; k < 6; ++k) {
            virial[k * m_virial_pitch + i] = 0;
        }
    }
    for_each_pull([&](Index i, const auto&, double, const SymmetricTensor& w) {
        for (int k = 0; k < 6; ++k) {
            virial[k * m_virial_pitch + i] += hoomd::Scalar(w[k]);
        }
    });
}

} // namespace localthermo
