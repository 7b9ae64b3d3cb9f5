#include "core/thermo/Fragments.h"

#include "core/base/Whole.h"

namespace localthermo {
namespace {

/// A massless site is the limit of a light one: this much lighter than any other atom.
constexpr double massless_ratio = 1e14;

/// Put a molecule in one lane of the projector. Returns whether it has a massless site.
template <class Projector>
bool load(Projector& projector, int lane, const ConstraintPattern& pattern,
          const Molecule& molecule, int dimensions) {
    using arithmetic::set_lane;
    for (Index c = 0; c < count(pattern.bonds); ++c) {
        const auto [a, b] = pattern.bonds[c];
        const Vec3 r = molecule.separation(b, a);
        require_apart(r, molecule[a].id, molecule[b].id);
        localthermo::set_lane(projector.bond[c], lane, r);
    }
    bool massless = false;
    double largest = 0;
    for (Index k = 0; k < molecule.size(); ++k) {
        const Site& site = molecule[k];
        if (site.mobility != 0 && site.mobility < dimensions) {
            refuse("Particle ", site.id, " is both on a manifold and in a distance constraint, ",
                   "which is not supported. Leave its molecule out of the selection.");
        }
        const double inverse = site.moves() ? 1 / site.mass : 0;
        set_lane(projector.inverse_mass[k], lane, inverse);
        set_lane(projector.scale[k], lane, inverse);
        largest = std::max(largest, inverse);
        massless |= site.mass == 0;
    }
    for (Index k = 0; massless && k < molecule.size(); ++k) {
        if (molecule[k].mass == 0) {
            set_lane(projector.inverse_mass[k], lane, massless_ratio * largest);
            set_lane(projector.scale[k], lane, largest);
        }
    }
    return massless;
}

/// How much faster each atom moves than its image in the whole molecule. Empty unless the molecule
/// crosses a face of the box that slides.
std::vector<Vec3> slips(const Configuration& configuration, const ConstraintPattern& pattern,
                        const Molecule& molecule) {
    const auto slides = [&](const Pair& bond) {
        const auto [a, b] = bond;
        const Vec3 apart = molecule[b].position - molecule[a].position;
        return !(configuration.strain_rate * (apart - molecule.separation(a, b))).isZero(0);
    };
    if (configuration.strain_rate.isZero(0) ||
        std::none_of(pattern.bonds.begin(), pattern.bonds.end(), slides)) {
        return {};
    }
    std::vector<Index> atoms;
    std::vector<Vec3> whole, slip;
    for (Index k = 0; k < molecule.size(); ++k) {
        atoms.push_back(k);
        whole.push_back(molecule[k].position);
    }
    Whole(Links(pattern.atoms, pattern.bonds), atoms).apply(configuration.box, whole);
    for (const Index k : atoms) {
        slip.emplace_back(configuration.strain_rate * (molecule[k].position - whole[k]));
    }
    return slip;
}

/// The degrees of freedom of an atom that moves.
template <class Projector>
Vec3 dof_of(const Projector& projector, int lane, Index atom, const Box& box) {
    return in_lane(projector.diagonal[atom], lane).cwiseProduct(box.directions());
}

template <class Real>
void store_dof(const ConstraintProjector<Real>& projector, int lane, const Query& query,
               const Molecule& molecule) {
    const Box& box = query.configuration.box;
    for (Index k = 0; k < molecule.size(); ++k) {
        if (molecule.bin(k) != none) {
            const Vec3 dof = molecule[k].moves() ? dof_of(projector, lane, k, box) : Vec3::Zero();
            query.dof_alone->store(molecule.row(k), dof.sum(), dof, not_a_number);
        }
    }
}

} // namespace

template <class Projector>
void FragmentSolver::report(Projector& projector, int lane, const Query& query,
                            const ConstraintPattern& pattern, const Molecule& molecule) {
    using Real = typename Projector::Number;
    const Vec3 directions = query.configuration.box.directions();
    const std::vector<Vec3> slip = slips(query.configuration, pattern, molecule);
    const auto slip_of = [&](Index k) { return slip.empty() ? Vec3(0, 0, 0) : slip[k]; };
    double mass = 0;
    Vec3 momentum = Vec3::Zero();
    Index moving = 0;
    bool anchored = false;
    for (Index k = 0; k < molecule.size(); ++k) {
        mass += molecule[k].mass;
        momentum += molecule[k].mass * (molecule[k].velocity - slip_of(k));
        moving += Index(molecule[k].moves());
        anchored |= molecule[k].mass > 0 && !molecule[k].moves();
    }
    // An atom that is held still is infinitely heavy, and so is its molecule.
    const double inverse_mass = anchored || mass == 0 ? 0 : 1 / mass;

    std::vector<std::array<Real, 3>> resisted;
    molecule.for_each_bin(m_order, [&](Span<Index> inside) {
        double mass_inside = 0;
        Index moving_inside = 0;
        for (const Index k : inside) {
            mass_inside += molecule[k].moves() ? molecule[k].mass : 0;
            moving_inside += Index(molecule[k].moves());
        }
        // <v v> = M^-1 - M^-1 G^T A^+ G M^-1, so <m v p> = m - G^T A^+ G u, where u is 1 inside
        // the bin. No constraint resists u unless one crosses the bin's edge.
        const bool straddles = query.covariances && (anchored || moving_inside < moving);
        if (straddles) {
            const Real zero = arithmetic::constant<Real>(0);
            resisted.assign(molecule.size(), {zero, zero, zero});
            for (const Index k : inside) {
                resisted[k].fill(arithmetic::constant<Real>(molecule[k].moves() ? 1 : 0));
            }
            projector.resist(resisted);
        }
        for (const Index k : inside) {
            const Site& site = molecule[k];
            Movement movement;
            movement.mass = site.mass;
            if (site.moves()) {
                movement.moving_mass = site.mass;
                movement.velocity = site.velocity;
                movement.dof = dof_of(projector, lane, k, query.configuration.box);
                movement.covariance = site.mass * directions;
                if (straddles) {
                    movement.covariance -= in_lane(resisted[k], lane);
                }
                movement.drift = anchored ? Vec3(0, 0, 0) : inverse_mass * momentum + slip_of(k);
                movement.drift_dof = inverse_mass * site.mass;
                movement.drift_covariance = movement.drift_dof * mass_inside;
                movement.add_spin(query.configuration.rotor(molecule.row(k)));
            }
            query.sink(molecule.row(k), movement);
        }
    });
}

template <class Real>
void FragmentSolver::solve_with(ConstraintProjector<Real>& projector, const Query& query,
                                const ConstraintPattern& pattern, Span<Index> rows) {
    const int dimensions = query.configuration.box.dimensions();
    const auto fragment = [&](int lane) {
        return Molecule(query, {&rows[lane * pattern.atoms], std::size_t(pattern.atoms)});
    };
    const Index fragments = count(rows) / pattern.atoms;
    std::array<bool, batch> massless{};
    projector.prepare(pattern);
    for (int lane = 0; lane < fragments; ++lane) {
        massless[lane] = load(projector, lane, pattern, fragment(lane), dimensions);
    }
    const Real growth = projector.solve();
    for (int lane = 0; lane < fragments; ++lane) {
        if (massless[lane] || !(arithmetic::lane(growth, lane) < tolerable_growth)) {
            solve_alone(m_precise, query, pattern, fragment(lane));
        } else if (query.dof_alone != nullptr) {
            store_dof(projector, lane, query, fragment(lane));
        } else {
            report(projector, lane, query, pattern, fragment(lane));
        }
    }
}

template <class Projector>
void FragmentSolver::solve_alone(Projector& projector, const Query& query,
                                 const ConstraintPattern& pattern, const Molecule& molecule) {
    projector.prepare(pattern);
    load(projector, 0, pattern, molecule, query.configuration.box.dimensions());
    projector.solve();
    report(projector, 0, query, pattern, molecule);
}

void FragmentSolver::solve(const Query& query, const ConstraintPattern& pattern, Span<Index> rows) {
    const std::size_t atoms = pattern.atoms;
    std::size_t done = 0;
    for (; pattern.overbraced && done < rows.size(); done += atoms) {
        solve_alone(m_dense, query, pattern, {query, {&rows[done], atoms}});
    }
    for (; done + batch * atoms <= rows.size(); done += batch * atoms) {
        solve_with(m_abreast, query, pattern, {&rows[done], batch * atoms});
    }
    for (; done < rows.size(); done += atoms) {
        solve_with(m_single, query, pattern, {&rows[done], atoms});
    }
}

} // namespace localthermo
