// Numbers as programs print them, rounded correctly and read alike in every locale.
#pragma once

#include <charconv>
#include <optional>
#include <string_view>

namespace localthermo {

/// The number that a whole word spells. It may have a plus sign, or Fortran's D for its exponent.
std::optional<double> to_number(std::string_view word);

/// Read a number of the usual form, and return where it ends, or `first` if there is none.
/// A standard library without from_chars for this type finds none, and leaves it to `to_number`.
inline const char* read_usual([[maybe_unused]] const char* first, [[maybe_unused]] const char* last,
                              [[maybe_unused]] double& value) {
#if defined(__cpp_lib_to_chars)
    const auto [end, error] = std::from_chars(first, last, value);
    return error == std::errc() ? end : first;
#else
    return first;
#endif
}

inline const char* read_usual(const char* first, const char* last, long long& value) {
    const auto [end, error] = std::from_chars(first, last, value);
    return error == std::errc() ? end : first;
}

} // namespace localthermo
