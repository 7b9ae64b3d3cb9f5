// The structure kernels' options and results, for the offline bindings and the component alike.
#pragma once

#include "core/structure/Gyration.h"
#include "core/structure/PairEntropy.h"
#include "python/Convert.h"

namespace localthermo {

/// From the (names, matrix) of `hoomd_localthermo._sigma.table`.
inline Sigmas to_sigmas(py::handle table) {
    auto [names, matrix] = table.cast<std::pair<std::vector<std::string>, std::vector<double>>>();
    return {std::move(names), std::move(matrix)};
}

/// From the tuple of `hoomd_localthermo._sigma.entropy_options`.
inline EntropyOptions to_entropy_options(const py::tuple& options) {
    return {to_sigmas(options[0]), options[1].cast<double>(), options[2].cast<Index>(),
            options[3].cast<double>(), options[4].cast<bool>()};
}

/// Each quantity by its public name, with one row a group. A tensor is a row of nine.
inline py::dict to_dict(Span<Gyration> groups) {
    using py::literals::operator""_a;
    const auto tensor = [](const Gyration& g) {
        return Eigen::Matrix<double, 9, 1>(g.tensor.data());
    };
    return py::dict("radius_of_gyration"_a = column(groups, &Gyration::radius),
                    "asphericity"_a = column(groups, &Gyration::asphericity),
                    "acylindricity"_a = column(groups, &Gyration::acylindricity),
                    "shape_anisotropy"_a = column(groups, &Gyration::anisotropy),
                    "fractal_dimension"_a = column(groups, &Gyration::fractal_dimension),
                    "tensor"_a = column(groups, tensor).attr("reshape")(-1, 3, 3),
                    "center"_a = column(groups, &Gyration::center));
}

} // namespace localthermo
