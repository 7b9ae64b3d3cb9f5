// The particles whose local structure is measured, and the lengths that belong to their types.
#pragma once

#include "core/base/Box.h"

#include <algorithm>
#include <set>
#include <string>

namespace localthermo {

struct Cloud {
    Box box;
    std::vector<Vec3> positions; ///< as admit() returns them
    std::vector<Index> types;    ///< empty if all are 0
    std::vector<Index> ids; ///< which break ties and name particles; empty if they are the rows

    std::vector<Index> queries;   ///< the rows to measure
    std::vector<Index> neighbors; ///< the rows that count as neighbours

    Index type(Index row) const { return types.empty() ? 0 : types[row]; }
    Index id(Index row) const { return ids.empty() ? row : ids[row]; }

    /// Both lists must be ascending.
    std::vector<Index> queries_and_neighbors() const {
        std::vector<Index> both;
        std::set_union(queries.begin(), queries.end(), neighbors.begin(), neighbors.end(),
                       std::back_inserter(both));
        return both;
    }

    std::set<Index> types_among(Span<Index> rows) const {
        std::set<Index> found;
        for (const Index row : rows) {
            found.insert(type(row));
        }
        return found;
    }

    /// A position, checked and put in the box.
    Vec3 admit(const Vec3& r, Index id) const {
        constexpr double largest = 1e15;
        if (!(r.cwiseAbs().sum() < largest)) {
            require_finite(r, "position", id);
            refuse("Particle ", id, " is further than ", largest, " from the origin. The ",
                   "simulation may have blown up: use the frames before that.");
        }
        return box.wrap(r);
    }
};

/// A length for each pair of types. Pairs that were not given are NaN.
struct Sigmas {
    std::vector<std::string> names; ///< just one if all pairs are alike
    std::vector<double> matrix;

    bool uniform() const { return names.size() == 1; }

    double operator()(Index a, Index b) const {
        const double sigma = uniform() ? matrix[0] : matrix[a * names.size() + b];
        if (std::isnan(sigma)) {
            refuse("sigma is missing for the types ('", names[a], "', '", names[b], "'). Add it.");
        }
        return sigma;
    }
};

/// A value for each row of a cloud, which is NaN unless the row is a query.
struct Measured {
    std::vector<double> values;
    Index undefined = 0; ///< the number of queries whose value is NaN too
    double reach = 0;    ///< no particle further than this from a query could change a value
};

} // namespace localthermo
