add_compile_options(-Wall -Wextra -fno-math-errno)
if(LOCALTHERMO_SANITIZE)
    add_compile_options(-fsanitize=${LOCALTHERMO_SANITIZE} -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=${LOCALTHERMO_SANITIZE})
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS core/*.cc)
add_library(core STATIC ${core_sources})
target_include_directories(core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(core PUBLIC Eigen3::Eigen Threads::Threads)

# The vector kernels are built once more for each x86 instruction set, and chosen at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set(avx2_flags -mavx2 -mfma)
    set(avx512_flags ${avx2_flags} -mavx512f -mavx512vl -mavx512dq)
    foreach(target avx2 avx512)
        add_library(kernels_${target} OBJECT core/base/simd/Kernels.cc)
        target_include_directories(kernels_${target} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
        target_compile_options(kernels_${target} PRIVATE ${${target}_flags})
        target_compile_definitions(kernels_${target} PRIVATE LOCALTHERMO_KERNELS=${target})
        target_sources(core PRIVATE $<TARGET_OBJECTS:kernels_${target}>)
    endforeach()
    target_compile_definitions(core PRIVATE LOCALTHERMO_X86_KERNELS)
endif()

# The modules spend most of their build on headers, which a unity build reads less often.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 6)

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_core NO_EXTRAS ${binding_sources})
target_link_libraries(_core PRIVATE core)
configure_file(bindings/Build.h.in generated/Build.h @ONLY)
target_include_directories(_core PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")
install(TARGETS _core LIBRARY DESTINATION hoomd_localthermo)

# The component has no run path to HOOMD-blue's libraries: the package imports hoomd.md first.
if(NOT component_obstacle)
    file(GLOB_RECURSE component_sources CONFIGURE_DEPENDS component/*.cc)
    pybind11_add_module(_component NO_EXTRAS ${component_sources})
    target_link_libraries(_component PRIVATE core HOOMD::_hoomd HOOMD::_md)
    install(TARGETS _component LIBRARY DESTINATION hoomd_localthermo)
endif()
