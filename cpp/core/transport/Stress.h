// The stress across planes normal to an axis, averaged exactly over each of some equal slabs.
//
// Momentum is conserved, so from plane to plane the traction changes by the internal force on the
// particles in between, and its mean over the box is the virial. Those two fix it, with no pair
// force, at Irving and Kirkwood's value.
#pragma once

#include "core/base/Box.h"

namespace localthermo {

class StressTally {
public:
    /// They add up over ranks, field by field.
    struct Sums {
        Vec3 kinetic = Vec3::Zero(); ///< m v v, along the axis
        Vec3 force = Vec3::Zero();
        Vec3 moment = Vec3::Zero(); ///< force times the share of the slab that lies below it
        Vec3 virial = Vec3::Zero(); ///< along the axis; only the sum over the slabs has a meaning
        double tangential = 0;      ///< m v v and the virial, summed over the other directions
    };

    /// Where a particle lies: its slab, and how far through it.
    struct Place {
        Index slab;
        double share;
    };

    /// The slabs fill the box, laid around `middle`.
    StressTally(const Box& box, int axis, Index slabs, const Vec3& middle);

    static void check(const Box& box, int axis);

    Place place(const Vec3& r) const {
        const double cells = (r[m_axis] - m_start) * m_inverse_length;
        const double scaled = (cells - std::floor(cells)) * count(m_sums);
        const Index slab = std::min(Index(scaled), count(m_sums) - 1);
        return {slab, scaled - slab};
    }

    void add_motion(const Place& at, double mass, const Vec3& v) {
        m_sums[at.slab].kinetic += mass * v[m_axis] * v;
        m_sums[at.slab].tangential += mass * (v.squaredNorm() - square(v[m_axis]));
    }

    /// `virial` is force times position, with the force's component as its row.
    void add_force(const Place& at, const Vec3& force, const Mat3& virial) {
        Sums& sums = m_sums[at.slab];
        sums.force += force;
        sums.moment += at.share * force;
        sums.virial += virial.col(m_axis);
        sums.tangential += virial.trace() - virial(m_axis, m_axis);
    }

    /// A virial that no particle holds is spread evenly.
    void add_everywhere(const Mat3& virial);

    std::vector<Sums>& sums() { return m_sums; }

    /// For each slab its middle, the traction and the tangential pressure, and last the tension of
    /// all the interfaces together. Without `has_shear`, the traction is NaN but for its normal
    /// part.
    std::vector<double> read(bool has_shear) const;

private:
    Box m_box;
    int m_axis;
    double m_start, m_inverse_length;
    std::vector<Sums> m_sums;
};

} // namespace localthermo
