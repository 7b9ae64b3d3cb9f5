// The life of an interaction: what each look at the simulation means for its groups and its work.
//
// HOOMD computes a force many times at one step, and users read it and change things in between.
// This is all the logic that tells those apart. It knows nothing of particles.
#pragma once

#include <cstdint>
#include <optional>

namespace localthermo {

/// What the driver finds on one look, compared with the last.
struct Sighting {
    std::uint64_t timestep;
    bool by_integrator; ///< it has put every particle where it belongs, and applies the force
    bool regrouped;     ///< members, masses, or the meaning of image flags changed
    bool displaced;     ///< a centre of mass is elsewhere
    bool retuned;       ///< a parameter has another value
};

class Life {
public:
    /// How far the groups' periodic images can be trusted.
    enum class Footing : std::uint8_t {
        none,    ///< they were never placed
        doubted, ///< the state was replaced, or the force was attached again
        guessed, ///< placed afresh, by constituents that the integrator has yet to position
        kept,    ///< found as they were, but with such constituents
        firm,
    };

    /// What is to be done about the images.
    enum class Placing : std::uint8_t {
        follow, ///< go on by the image flags
        keep,   ///< the state is what was last seen: go on, and note where the members are
        afresh, ///< make the groups whole, and choose their images
        rejoin, ///< take the images nearest to where the members were noted
    };

    /// What is to be done about the work.
    enum class Event : std::uint8_t {
        placed,   ///< start from here: the groups were placed, or time passed without the force
        stepped,  ///< add a step
        repeated, ///< the integrator computed this step's force again, and goes on from that
        jumped,   ///< a parameter changed at fixed positions
        read,     ///< nothing
    };

    Footing footing() const { return m_footing; }
    std::optional<std::uint64_t> timestep() const { return m_timestep; }

    /// Within a step, as in a half-step hook, the simulation's clock is one behind the positions.
    std::uint64_t time_of(std::uint64_t clock) const {
        return m_timestep == clock + 1 ? clock + 1 : clock;
    }

    /// The groups were placed before, but the state may not be theirs any more.
    void doubt() { m_footing = Footing::doubted; }

    Placing placing(const Sighting& seen) const {
        if (m_footing == Footing::none || seen.regrouped) {
            return Placing::afresh;
        }
        if (m_footing == Footing::doubted) {
            return seen.displaced ? Placing::afresh : Placing::keep;
        }
        if (m_footing == Footing::firm || !seen.by_integrator) {
            return Placing::follow;
        }
        if (m_timestep != seen.timestep) {
            return Placing::rejoin;
        }
        return seen.displaced ? Placing::afresh : Placing::follow;
    }

    /// Whether parameters changed while no time passed, which may also come with a placing.
    bool jumps(const Sighting& seen) const { return seen.retuned && m_timestep == seen.timestep; }

    /// Call this once placing(seen) is done.
    Event advance(const Sighting& seen, bool has_constituents) {
        const Event what = event(seen);
        if (seen.by_integrator || !has_constituents) {
            m_footing = Footing::firm;
        } else if (const Placing done = placing(seen); done != Placing::follow) {
            m_footing = done == Placing::afresh ? Footing::guessed : Footing::kept;
        }
        m_timestep = seen.timestep;
        return what;
    }

private:
    Event event(const Sighting& seen) const {
        if (const Placing done = placing(seen); done == Placing::afresh || done == Placing::keep) {
            return Event::placed;
        }
        if (m_timestep == seen.timestep) {
            return seen.retuned         ? Event::jumped
                   : seen.by_integrator ? Event::repeated
                                        : Event::read;
        }
        const bool is_next = m_timestep && *m_timestep + 1 == seen.timestep;
        return is_next && seen.by_integrator ? Event::stepped : Event::placed;
    }

    Footing m_footing = Footing::none;
    std::optional<std::uint64_t> m_timestep;
};

} // namespace localthermo
