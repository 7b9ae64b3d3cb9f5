// Degrees of freedom and temperatures of a frame, and their averages.
#include "bindings/Rows.h"
#include "core/base/PeriodicCenter.h"
#include "core/thermo/Thermometer.h"
#include "python/AverageClass.h"

namespace localthermo {
namespace {

/// A thermometer with the frame that it reads.
class FrameThermometer {
public:
    FrameThermometer(Index particles, const Array<Index>& constraints, const Array<Index>& bodies,
                     bool central)
        : m_thermometer(Molecules(particles, to_pairs(constraints), to_pairs(bodies),
                                  central ? BodyKind::central : BodyKind::atomic)) {}

    /// None stands for HOOMD's default of an array.
    void load(const Box& box, double resolution, const py::object& position,
              const py::object& velocity, const py::object& mass) {
        const Index n = m_thermometer.molecules().particles();
        const Rows r(position, 3, n), v(velocity, 3, n), m(mass, 1, n);
        m_frame.box = box;
        m_frame.resolution = resolution;
        m_frame.rotors.clear();
        m_frame.sites.resize(n);
        for (Index i = 0; i < n; ++i) {
            m_frame.sites[i] = {r ? r.vector(i, box) : Vec3::Zero(),
                                v ? v.vector(i, box) : Vec3::Zero(),
                                m ? m.at(i) : 1,
                                i,
                                true,
                                std::uint8_t(box.dimensions())};
        }
    }

    void load_rotors(const py::object& orientation, const py::object& angmom,
                     const py::object& inertia) {
        const Index n = count(m_frame.sites);
        const Rows q(orientation, 4, n), p(angmom, 4, n), moments(inertia, 3, n);
        m_frame.rotors.resize(n);
        for (Index i = 0; i < n; ++i) {
            m_frame.rotors[i] = Rotor::from_hoomd(q ? q.quaternion(i) : Quaternion(1, 0, 0, 0),
                                                  p ? p.quaternion(i) : Quaternion(0, 0, 0, 0),
                                                  moments.vector(i), m_frame.box.dimensions());
        }
    }

    void select(const std::optional<Array<bool>>& mask) {
        const bool* flags = mask ? flags_of(*mask) : nullptr;
        for (Site& site : m_frame.sites) {
            site.selected = flags == nullptr || flags[site.id];
        }
    }

    /// Let these particles move in only so many directions, until the next load().
    void confine(const Array<bool>& mask, std::uint8_t mobility) {
        const bool* flags = flags_of(mask);
        for (Site& site : m_frame.sites) {
            site.mobility = flags[site.id] ? mobility : site.mobility;
        }
    }

    /// Measure positions from these particles' periodic centre, until the next load().
    void follow(const Array<bool>& mask) {
        const bool* flags = flags_of(mask);
        PeriodicCenter center;
        center.add(
            m_frame.box, count(m_frame.sites),
            [&](Index i) { return flags[i] ? m_frame.sites[i].position : Vec3::Zero(); },
            [&](Index i) { return flags[i] ? m_frame.sites[i].mass : 0; });
        m_frame.measure_from(center.to_follow(m_frame.box));
    }

    Array<double> measure(const py::object& geometry, const Counting& counting) {
        const Bins bins = to_bins(geometry);
        auto readings = std::make_unique<Readings>();
        {
            const py::gil_scoped_release unlocked;
            *readings = Readings(m_thermometer.tally(m_frame, bins, counting), totals(counting),
                                 m_frame.box, bins, counting);
        }
        const Span<Reading> all = readings->all();
        return pack(all, owner_of(std::move(readings)));
    }

    /// Each particle's total and directional degrees of freedom, or NaN if it is not selected.
    py::tuple degrees_of_freedom(const Counting& counting) {
        const Index n = count(m_frame.sites);
        Array<double> values(n), directional({n, 3});
        const ParticleColumns columns{values.mutable_data(), directional.mutable_data()};
        {
            const py::gil_scoped_release unlocked;
            m_thermometer.itemize(m_frame, Everywhere{}, counting, totals(counting).moving_mass, {},
                                  columns);
        }
        return py::make_tuple(values, directional);
    }

    bool saw_mass_mismatch() const { return m_thermometer.saw_mass_mismatch(); }
    bool shared_a_drift() const { return m_thermometer.shared_a_drift(); }

private:
    const bool* flags_of(const Array<bool>& mask) const {
        if (mask.size() != count(m_frame.sites)) {
            refuse("The selection does not have one flag a particle.");
        }
        return mask.data();
    }

    Totals totals(const Counting& counting) const {
        return {counting.fixed_momentum ? moving_mass(m_frame, m_thermometer.molecules()) : 0};
    }

    Thermometer m_thermometer;
    Configuration m_frame;
};

/// The shortest vector from the first particle of each pair to the second.
Array<double> separations(const Box& box, const py::object& position, const Array<Index>& pairs) {
    const std::vector<Vec3> ends = Rows(position, 3).vectors(to_span(pairs), box);
    Array<double> vectors({count(ends) / 2, 3});
    for (std::size_t k = 0; k < ends.size() / 2; ++k) {
        Vec3::Map(vectors.mutable_data(k)) = box.minimum_image(ends[2 * k + 1] - ends[2 * k]);
    }
    return vectors;
}

} // namespace

void export_thermo(py::module_& module) {
    py::class_<Counting>(module, "Counting")
        .def(py::init([](const std::string& motion, bool fixed, bool streaming, bool rotational) {
            return Counting{to_motion(motion), fixed, streaming, rotational};
        }));

    py::class_<FrameThermometer>(module, "Thermometer")
        .def(py::init<Index, const Array<Index>&, const Array<Index>&, bool>())
        .def("load", &FrameThermometer::load)
        .def("load_rotors", &FrameThermometer::load_rotors)
        .def("select", &FrameThermometer::select)
        .def("confine", &FrameThermometer::confine)
        .def("follow", &FrameThermometer::follow)
        .def("measure", &FrameThermometer::measure)
        .def("degrees_of_freedom", &FrameThermometer::degrees_of_freedom)
        .def_property_readonly("saw_mass_mismatch", &FrameThermometer::saw_mass_mismatch)
        .def_property_readonly("shared_a_drift", &FrameThermometer::shared_a_drift);

    export_average(module);

    module.def("require_lengths", [](const Array<double>& lengths) {
        for (py::ssize_t k = 0; k < lengths.size(); ++k) {
            require_length(lengths.data()[k], k);
        }
    });

    module.def("separations", &separations);

    module.def("quantity", [](const Array<double>& readings, const std::string& name) {
        return quantity(unpack(readings), name);
    });
}

} // namespace localthermo
