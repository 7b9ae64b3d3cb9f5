// Potentials on one point: a group's centre of mass, or the vector between two.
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

/// Its parameters never change: new values make a new one.
class Potential {
public:
    virtual ~Potential() = default;

    virtual Response at(const Box& box, const Vec3& r) const = 0;

    /// The periodic image of r with which to start.
    virtual Vec3 place(const Box& box, const Vec3& r) const = 0;

    /// The part of a jump between images that makes a difference.
    virtual Vec3 felt(const Box& box, const Vec3& jump) const = 0;
};

/// `kind` is the name of its class in `hoomd_localthermo.force`.
std::shared_ptr<const Potential> make_potential(const std::string& kind, const Settings& settings,
                                                const Box& box);

} // namespace localthermo
