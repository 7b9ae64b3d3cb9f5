// The forces between the particles, whose own arrays the heat flux and the stress are made from.
#pragma once

#include "component/state/Virial.h"

#include <pybind11/functional.h>

namespace localthermo {

/// What is known of a force. Each kind has a stress.
enum class Coupling : std::uint8_t {
    two_body,        ///< pairs, bonds and distance constraints
    within_molecule, ///< angles, dihedrals and impropers
    central,         ///< any other whose virial is symmetric and whole
    twisting,        ///< its virial serves for the normal pressure alone
};

struct InternalForce {
    std::shared_ptr<hoomd::ForceCompute> compute;
    Coupling coupling;
    std::string name;

    Loads open() const { return {compute->getForceArray(), compute->getVirialArray()}; }
};

/// Lists the internal forces as they are now, each with the word for its coupling and its name.
/// Only Python knows what kind each is.
using Survey = std::function<
    std::vector<std::tuple<std::shared_ptr<hoomd::ForceCompute>, std::string, std::string>>()>;

inline std::vector<InternalForce> list_forces(const Survey& survey) {
    static const std::map<std::string, Coupling> couplings{
        {"two_body", Coupling::two_body},
        {"within_molecule", Coupling::within_molecule},
        {"central", Coupling::central},
        {"twisting", Coupling::twisting}};
    std::vector<InternalForce> forces;
    for (const auto& [compute, coupling, name] : survey()) {
        forces.push_back({compute, couplings.at(coupling), name});
    }
    return forces;
}

inline void add_to(Fingerprint& inputs, Span<InternalForce> forces) {
    for (const InternalForce& force : forces) {
        const std::array words{std::uintptr_t(force.compute.get()), std::uintptr_t(force.coupling)};
        inputs.add(words.data(), words.size());
    }
}

/// Whether each force's arrays hold the last step's forces and virials. Collective.
inline bool can_read_forces(hoomd::SystemDefinition& system, const Dynamics& dynamics) {
    const VirialVerdict verdict = judge_virial(system, dynamics);
    return verdict.is_whole && verdict.has_parts;
}

} // namespace localthermo
