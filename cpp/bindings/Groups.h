// Groups of particles, with the plan for making each whole. Gyration and rotation start from them.
#pragma once

#include "bindings/Rows.h"
#include "core/base/Whole.h"

namespace localthermo {

struct Groups {
    Groups(const Links& links, const std::vector<Array<Index>>& members) {
        wholes.reserve(members.size());
        for (const Array<Index>& group : members) {
            wholes.emplace_back(links, to_span(group));
        }
    }

    std::vector<Whole> wholes;
};

} // namespace localthermo
