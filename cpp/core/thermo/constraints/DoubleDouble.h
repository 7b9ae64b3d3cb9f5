// A number with 32 significant digits, held as the unevaluated sum of two doubles (Dekker).
// `long double` will not do: it has 19 digits on x86, and 16 on some ARM systems.
#pragma once

#include <cmath>

namespace localthermo {

class DoubleDouble {
public:
    DoubleDouble(double value = 0) : m_high(value) {}
    explicit operator double() const { return m_high; }

    DoubleDouble operator-() const { return {-m_high, -m_low}; }

    friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
        const DoubleDouble high = exact_sum(a.m_high, b.m_high);
        return exact_sum(high.m_high, high.m_low + a.m_low + b.m_low);
    }

    friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
        const double high = a.m_high * b.m_high;
        const double low = std::fma(a.m_high, b.m_high, -high);
        return exact_sum(high, low + a.m_high * b.m_low + a.m_low * b.m_high);
    }

    friend DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
        const double estimate = a.m_high / b.m_high;
        return exact_sum(estimate, (a - b * estimate).m_high / b.m_high);
    }

    friend DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }
    DoubleDouble& operator+=(DoubleDouble b) { return *this = *this + b; }
    DoubleDouble& operator-=(DoubleDouble b) { return *this = *this - b; }

private:
    DoubleDouble(double high, double low) : m_high(high), m_low(low) {}

    static DoubleDouble exact_sum(double a, double b) {
        const double sum = a + b;
        const double b_part = sum - a;
        return {sum, (a - (sum - b_part)) + (b - b_part)};
    }

    double m_high;
    double m_low = 0;
};

} // namespace localthermo
