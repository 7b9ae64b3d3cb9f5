// The work of recorded forces, and the life of a live one.
#include "core/steering/Life.h"
#include "core/steering/Work.h"
#include "python/Convert.h"

namespace localthermo {
namespace {

/// The work in each step, and on each particle, from arrays of the shape (frames, n, 3).
py::tuple work(const Array<double>& force, const Array<double>& position) {
    const auto* f = reinterpret_cast<const Vec3*>(force.data());
    const auto* x = reinterpret_cast<const Vec3*>(position.data());
    const py::ssize_t n = force.shape(1);
    std::vector<double> steps(force.shape(0), 0), particles(n, 0);
    for (py::ssize_t k = n; k < force.shape(0) * n; ++k) {
        const double w = step_work(f[k - n], f[k], x[k] - x[k - n]);
        steps[k / n] += w;
        particles[k % n] += w;
    }
    return py::make_tuple(to_array(steps), to_array(particles));
}

/// The names of the placing and the event that follow from a sighting.
py::tuple look(Life& life, std::uint64_t timestep, bool by_integrator, bool regrouped,
               bool displaced, bool retuned, bool has_constituents) {
    constexpr std::array placings{"follow", "keep", "afresh", "rejoin"};
    constexpr std::array events{"placed", "stepped", "repeated", "jumped", "read"};
    const Sighting seen{timestep, by_integrator, regrouped, displaced, retuned};
    const char* placing = placings[std::size_t(life.placing(seen))];
    return py::make_tuple(placing, events[std::size_t(life.advance(seen, has_constituents))]);
}

} // namespace

void export_steering(py::module_& module) {
    module.def("work", &work);

    // So that its logic can be tested without a simulation.
    py::class_<Life>(module, "Life")
        .def(py::init<>())
        .def("doubt", &Life::doubt)
        .def("time_of", &Life::time_of)
        .def("look", &look);
}

} // namespace localthermo
