#include "core/transport/Stress.h"

#include "core/thermo/Bins.h"

namespace localthermo {

StressTally::StressTally(const Box& box, int axis, Index slabs, const Vec3& middle)
    : m_box(box), m_axis(axis), m_start(middle[axis] - box.lattice()(axis, axis) / 2),
      m_inverse_length(1 / box.lattice()(axis, axis)), m_sums(slabs) {
    check(box, axis);
}

void StressTally::check(const Box& box, int axis) {
    if (axis >= box.dimensions()) {
        refuse("A 2D system has no planes along z. Use the axis 'x' or 'y'.");
    }
    require_upright(box, axis);
}

void StressTally::add_everywhere(const Mat3& virial) {
    for (Index slab = 0; slab < count(m_sums); ++slab) {
        add_force({slab, 0}, Vec3::Zero(), virial / count(m_sums));
    }
}

std::vector<double> StressTally::read(bool has_shear) const {
    const Index n = count(m_sums);
    const double length = m_box.lattice()(m_axis, m_axis), volume = m_box.volume();

    // The force on all that lies above a plane, averaged over the planes of each slab.
    std::vector<Vec3> pushed(n);
    Vec3 above = Vec3::Zero(), mean_push = Vec3::Zero(), virial = Vec3::Zero();
    for (Index slab = n - 1; slab >= 0; --slab) {
        pushed[slab] = above + m_sums[slab].moment;
        above += m_sums[slab].force;
        mean_push += pushed[slab] / n;
        virial += m_sums[slab].virial;
    }

    std::vector<double> table;
    double tension = 0;
    for (Index slab = 0; slab < n; ++slab) {
        const Sums& sums = m_sums[slab];
        const Vec3 flux =
            (length * (pushed[slab] - mean_push) + virial + n * sums.kinetic) / volume;
        Vec3 traction = has_shear ? flux : Vec3::Constant(not_a_number);
        traction[m_axis] = flux[m_axis];
        const double tangential = n * sums.tangential / volume / (m_box.dimensions() - 1);
        const double middle = length * ((slab + 0.5) / n - 0.5);
        table.insert(table.end(), {middle, traction.x(), traction.y(), traction.z(), tangential});
        tension += (traction[m_axis] - tangential) * length / n;
    }
    table.push_back(tension);
    return table;
}

} // namespace localthermo
