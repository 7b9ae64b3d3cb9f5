// Potentials on one point: a group's centre of mass, the vector between two, or the value of a
// collective variable, which is the point's first component.
#pragma once

#include "core/base/Box.h"

#include <map>
#include <memory>

namespace localthermo {

struct Response {
    Vec3 force = Vec3::Zero();
    double energy = 0;
};

/// The values of a potential's parameters at one time, by name. A vector has three, and one that is
/// not set has none.
using Settings = std::map<std::string, std::vector<double>>;

/// The rule for the periodic image of a centre of mass, or of the vector between two. This one is
/// for what does not depend on it.
class Imaging {
public:
    virtual ~Imaging() = default;

    /// The image of r with which to start.
    virtual Vec3 place(const Box& box, const Vec3& r) const { return box.wrap(r); }

    /// The part of a jump between images that makes a difference.
    virtual Vec3 felt(const Box&, const Vec3&) const { return Vec3::Zero(); }
};

/// Its parameters never change: new values make a new one.
class Potential : public Imaging {
public:
    virtual Response at(const Box& box, const Vec3& r) const = 0;

    /// That of a restraint.
    virtual double target() const { return 0; }
};

/// The image of a vector that is shortest along the Cartesian axes for which `axes` is 1.
Vec3 shortest_within(const Box& box, const Vec3& r, const Vec3& axes);

/// Refuse `what` ("a force", ...) in 2D, unless its z is 0.
void require_in_plane(const Box& box, double z, const char* what);

/// `kind` is the name of its class in `hoomd_localthermo.force`.
std::shared_ptr<const Potential> make_potential(const std::string& kind, const Settings& settings,
                                                const Box& box);

} // namespace localthermo
