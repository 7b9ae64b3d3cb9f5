# Decide whether the component can be built for the HOOMD-blue that is present.
# If so, the target `hoomd` has all that it needs. If not, `component_obstacle` has the reason and
# its remedy. Only the end of this file may stop the build.

include(cmake/HoomdMpi.cmake)
include(cmake/TryComponent.cmake)

# Sets `component_obstacle`, or the variables named hoomd_*.
macro(survey_hoomd)
    set(given "")
    foreach(name HOOMD_DIR HOOMD_ROOT CUDAToolkit_ROOT ROCM_PATH pybind11_INCLUDE_DIR)
        if(${name})
            list(APPEND given "${name}=${${name}}")
        endif()
    endforeach()
    string(REPLACE ";" ":" prefixes "${CMAKE_PREFIX_PATH};$ENV{CMAKE_PREFIX_PATH}")
    execute_process(
        COMMAND "${Python_EXECUTABLE}" -B "${PROJECT_SOURCE_DIR}/cmake/survey_hoomd.py"
                ${given} "CMAKE_PREFIX_PATH=${prefixes}"
        OUTPUT_VARIABLE survey ERROR_VARIABLE traceback RESULT_VARIABLE failed
        ERROR_STRIP_TRAILING_WHITESPACE)
    if(failed)
        string(REGEX MATCH "[^\n]+$" error "${traceback}")
        set(component_obstacle "HOOMD-blue's files could not be read (${error}). Install it again. \
With conda-forge, run `conda install --force-reinstall hoomd`.")
    else()
        cmake_language(EVAL CODE "${survey}")
    endif()
endmacro()

function(add_hoomd_target)
    add_library(hoomd INTERFACE IMPORTED)
    target_compile_definitions(hoomd INTERFACE ${hoomd_definitions})
    target_compile_features(hoomd INTERFACE cxx_std_${hoomd_cxx_standard})
    target_compile_options(hoomd INTERFACE $<$<CXX_COMPILER_ID:Clang>:-fsized-deallocation>)
    target_include_directories(hoomd INTERFACE ${hoomd_includes})
    target_link_libraries(hoomd INTERFACE ${hoomd_libraries} Eigen3::Eigen)
endfunction()

set(component_obstacle "")
if(LOCALTHERMO_COMPONENT)
    survey_hoomd()
else()
    set(component_obstacle "It was switched off with LOCALTHERMO_COMPONENT=OFF.")
endif()
if(NOT component_obstacle)
    add_hoomd_target()
    if(hoomd_mpi)
        add_mpi_to_hoomd()
    endif()
endif()
if(NOT component_obstacle)
    try_component()
endif()

if(NOT component_obstacle)
    message(STATUS "Building the component for HOOMD-blue ${hoomd_version}")
elseif(LOCALTHERMO_COMPONENT AND NOT LOCALTHERMO_COMPONENT STREQUAL "AUTO")
    # CMake does not wrap an indented line, so the command can be copied.
    message(FATAL_ERROR "The component is required, but cannot be built.\n ${component_obstacle}")
else()
    message(STATUS "Not building the component. ${component_obstacle}")
endif()
