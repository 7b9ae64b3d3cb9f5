#include "core/io/Number.h"

#include <algorithm>
#include <clocale>
#include <cstdlib>
#include <string>
#if __has_include(<xlocale.h>)
#include <xlocale.h>
#endif

namespace localthermo {

std::optional<double> to_number(std::string_view word) {
    static const auto c_locale = newlocale(LC_ALL_MASK, "C", nullptr);
    // strtod would take hexadecimal too.
    if (word.empty() || word.find_first_of("xX") != std::string_view::npos) {
        return std::nullopt;
    }
    std::string copy(word);
    std::replace_if(copy.begin(), copy.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
    char* end = nullptr;
    const double value = strtod_l(copy.c_str(), &end, c_locale);
    return end == copy.c_str() + copy.size() ? std::optional(value) : std::nullopt;
}

} // namespace localthermo
