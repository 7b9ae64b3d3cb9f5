// A view of an (N, width) NumPy array, in single or double precision, that reads as double.
#pragma once

#include "python/Convert.h"

namespace localthermo {

class Rows {
public:
    /// None gives an empty view. Otherwise there must be `size` rows, unless that is `none`.
    Rows(const py::object& source, Index width, Index size = none) : m_width(width) {
        if (source.is_none()) {
            return;
        }
        if (py::isinstance<py::array_t<float>>(source)) {
            m_array = Array<float>(source);
            m_single = static_cast<const float*>(m_array.data());
        } else {
            m_array = Array<double>(source);
            m_double = static_cast<const double*>(m_array.data());
        }
        m_size = m_array.size() / width;
        if (m_array.size() % width != 0 || (size != none && m_size != size)) {
            refuse("An array has ", m_array.size(), " numbers, not ", width, " a particle.");
        }
    }

    explicit operator bool() const { return m_single != nullptr || m_double != nullptr; }
    py::ssize_t size() const { return m_size; }

    double at(py::ssize_t row, Index k = 0) const {
        return m_single != nullptr ? m_single[row * m_width + k] : m_double[row * m_width + k];
    }
    Vec3 vector(py::ssize_t row) const { return {at(row, 0), at(row, 1), at(row, 2)}; }
    Quaternion quaternion(py::ssize_t row) const {
        return {at(row, 0), at(row, 1), at(row, 2), at(row, 3)};
    }

    /// The vector in a row, without its z in 2D.
    Vec3 vector(py::ssize_t row, const Box& box) const {
        return {at(row, 0), at(row, 1), box.dimensions() == 3 ? at(row, 2) : 0};
    }

    /// The vectors in some rows.
    std::vector<Vec3> vectors(Span<Index> rows, const Box& box) const {
        std::vector<Vec3> result(rows.size());
        for (std::size_t k = 0; k < rows.size(); ++k) {
            if (rows[k] < 0 || rows[k] >= m_size) {
                refuse("There is no particle ", rows[k], " in a frame of ", m_size, ".");
            }
            result[k] = vector(rows[k], box);
        }
        return result;
    }

private:
    py::array m_array;
    const float* m_single = nullptr;
    const double* m_double = nullptr;
    Index m_width;
    py::ssize_t m_size = 0;
};

} // namespace localthermo
