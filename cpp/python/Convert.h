// Between Python's objects and the core's, for the offline bindings and the component alike.
#pragma once

#include "core/thermo/Tally.h"

#include <functional>
#include <map>
#include <memory>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace localthermo {

namespace py = pybind11;

/// NumPy's NPY_ARRAY_ALIGNED. An array that a worker sent may start at any byte, and is then
/// copied.
inline constexpr int aligned = 0x0100;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast | aligned>;

template <class T> Span<T> to_span(const Array<T>& array) {
    return {array.data(), std::size_t(array.size())};
}

template <class T> std::vector<T> to_vector(const Array<T>& array) {
    return {array.data(), array.data() + array.size()};
}

inline Span<Pair> to_pairs(const Array<Index>& array) {
    return {reinterpret_cast<const Pair*>(array.data()), std::size_t(array.size() / 2)};
}

inline Vec3 to_vec3(py::handle sequence) {
    const auto [x, y, z] = sequence.cast<std::array<double, 3>>();
    return {x, y, z};
}

template <class T> Array<T> to_array(const std::vector<T>& values) {
    return Array<T>(py::ssize_t(values.size()), values.data());
}

inline Array<double> to_array(const Vec3& v) { return Array<double>(3, v.data()); }

/// Give an AnalysisWarning.
inline void warn(const std::string& message) {
    py::module_::import("hoomd_localthermo._checks").attr("warn")(message);
}

/// What keeps an object alive for as long as an array shows its memory.
template <class T> py::capsule owner_of(std::unique_ptr<T> object) {
    return {object.release(), [](void* p) { delete static_cast<T*>(p); }};
}

/// A region or bins of `hoomd_localthermo.geometry`, or None.
inline Bins to_bins(py::handle geometry) {
    if (geometry.is_none()) {
        return Everywhere{};
    }
    const auto number = [&](const char* name) { return geometry.attr(name).cast<double>(); };
    const auto whole = [&](const char* name) { return geometry.attr(name).cast<Index>(); };
    const auto kind = geometry.attr("_kind").cast<std::string>();
    if (kind == "slab") {
        return Slab{whole("_axis"), number("lower"), number("upper"),
                    geometry.attr("periodic").cast<bool>()};
    }
    if (kind == "sphere") {
        return Sphere{to_vec3(geometry.attr("center")), number("radius")};
    }
    if (kind == "grid") {
        return Grid{{whole("nx"), whole("ny"), whole("nz")}};
    }
    return Shells{to_vec3(geometry.attr("center")), number("r_max"), whole("n"), whole("_axis")};
}

inline Motion to_motion(const std::string& name) {
    return name == "all"        ? Motion::all
           : name == "internal" ? Motion::internal
                                : Motion::center_of_mass;
}

/// So many rows, each holding the number or the Eigen vector that get(row) gives.
template <class Get> Array<double> column(std::size_t rows, Get get) {
    using Value = std::decay_t<std::invoke_result_t<Get, std::size_t>>;
    std::vector<py::ssize_t> shape{py::ssize_t(rows)};
    if constexpr (!std::is_arithmetic_v<Value>) {
        shape.push_back(Value::SizeAtCompileTime);
    }
    Array<double> array(shape);
    double* out = array.mutable_data();
    for (std::size_t row = 0; row < rows; ++row) {
        const Value value = get(row);
        if constexpr (std::is_arithmetic_v<Value>) {
            *out++ = value;
        } else {
            out = std::copy_n(value.data(), value.size(), out);
        }
    }
    return array;
}

/// One row for each item, holding what `get` finds in it.
template <class Item, class Get> Array<double> column(Span<Item> items, Get get) {
    return column(items.size(), [&](std::size_t row) { return std::invoke(get, items[row]); });
}

using ReadingOf = std::function<Reading(std::size_t bin)>;

/// The quantity of this public name, in each bin.
inline Array<double> quantity(std::size_t bins, const ReadingOf& reading_of,
                              const std::string& name) {
    using Getter = std::function<Array<double>(std::size_t, const ReadingOf&)>;
    const auto of = [](auto member) -> Getter {
        return [member](std::size_t rows, const ReadingOf& read) {
            return column(rows, [&](std::size_t bin) { return std::invoke(member, read(bin)); });
        };
    };
    static const std::map<std::string, Getter> getters{
        {"centers", of(&Reading::center)},
        {"volume", of(&Reading::volume)},
        {"num_particles", of(&Reading::particles)},
        {"number_density", of(&Reading::number_density)},
        {"mass_density", of(&Reading::mass_density)},
        {"velocity", of(&Reading::velocity)},
        {"kinetic_energy", of(&Reading::kinetic_energy)},
        {"translational_kinetic_energy", of(&Reading::translational_energy)},
        {"rotational_kinetic_energy", of(&Reading::rotational_energy)},
        {"degrees_of_freedom", of(&Reading::dof)},
        {"translational_degrees_of_freedom", of(&Reading::translational_dof)},
        {"rotational_degrees_of_freedom", of(&Reading::rotational_dof)},
        {"directional_degrees_of_freedom", of(&Reading::directional_dof)},
        {"kinetic_temperature", of(&Reading::temperature)},
        {"directional_kinetic_temperature", of(&Reading::directional_temperature)},
        {"potential_energy", of(&Reading::potential_energy)},
        {"pressure", of(&Reading::pressure)},
        {"pressure_tensor", of(&Reading::pressure_tensor)},
    };
    return getters.at(name)(bins, reading_of);
}

inline Array<double> quantity(Span<Reading> readings, const std::string& name) {
    return quantity(readings.size(), [&](std::size_t bin) { return readings[bin]; }, name);
}

/// Readings travel through Python as the rows of a plain array. Without an owner, it is a copy.
inline Array<double> pack(Span<Reading> readings, py::handle owner = {}) {
    return Array<double>({readings.size(), sizeof(Reading) / sizeof(double)},
                         reinterpret_cast<const double*>(readings.begin()), owner);
}

inline Span<Reading> unpack(const Array<double>& rows) {
    return {reinterpret_cast<const Reading*>(rows.data()), rows.nbytes() / sizeof(Reading)};
}

} // namespace localthermo
