// Whether HOOMD's net virial can be believed.
//
// HOOMD keeps no record of how it was summed. A flag may be set after the forces were computed,
// reading a force computes it again without summing it, and a run starts by computing forces that
// only a step gets right. So the net virial is checked against what it should be the sum of.
#pragma once

#include "component/state/Dynamics.h"

namespace localthermo {

/// A quick test, which the virial must pass first: the flag is set, and every force has seen it.
bool virial_was_asked_for(hoomd::SystemDefinition& system,
                          hoomd::md::IntegratorTwoStep& integrator);

struct VirialVerdict {
    bool is_whole = false;
    bool depends_on_origin = false; ///< some of it is force times position, as a wall's is
    bool has_parts = false;         ///< each force's own arrays are in the particles' order, too
};

/// Collective.
VirialVerdict judge_virial(hoomd::SystemDefinition& system, const Dynamics& dynamics);

} // namespace localthermo
