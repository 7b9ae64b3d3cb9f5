#include "core/base/Basics.h"
#include "core/base/simd/Kernels.h"

#include <cstdlib>
#include <string>

namespace localthermo::simd {

// clang-format off
namespace portable { extern const Kernels table; }
namespace avx2 { extern const Kernels table; }
namespace avx512 { extern const Kernels table; }
// clang-format on

const Kernels& kernels() {
    std::vector<const Kernels*> usable{&portable::table};
#ifdef LOCALTHERMO_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        usable.push_back(&avx2::table);
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
            __builtin_cpu_supports("avx512dq")) {
            usable.push_back(&avx512::table);
        }
    }
#endif
    const char* wanted = std::getenv("LOCALTHERMO_SIMD");
    if (wanted == nullptr || *wanted == '\0') {
        return *usable.back();
    }
    std::string names;
    for (const Kernels* table : usable) {
        if (std::string(wanted) == table->name) {
            return *table;
        }
        names += std::string(" ") + table->name;
    }
    refuse("LOCALTHERMO_SIMD is '", wanted, "', which this processor does not run. Unset it, or ",
           "use one of:", names, ".");
}

} // namespace localthermo::simd
