// The work of recorded forces.
#include "core/steering/Interaction.h"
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

} // namespace

void export_steering(py::module_& module) { module.def("work", &work); }

} // namespace localthermo
