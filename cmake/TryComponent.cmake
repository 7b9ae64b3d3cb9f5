# Have the compiler check the component's sources against the target `hoomd`, or set
# `component_obstacle`. An error that first showed in the build would cost the offline part too.

function(try_component)
    # One success holds until HOOMD-blue changes: later errors are in the sources being edited.
    list(GET hoomd_libraries 0 binary)
    file(TIMESTAMP "${binary}" installed)
    string(SHA1 key "${installed};${hoomd_version};${hoomd_definitions};${hoomd_includes}")
    if(key STREQUAL LOCALTHERMO_CHECKED)
        return()
    endif()

    message(STATUS "Checking the component against HOOMD-blue's headers")
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(ENV{LC_ALL} C)
    try_compile(compiles "${PROJECT_BINARY_DIR}/try_component" SOURCES ${component_sources}
        COMPILE_DEFINITIONS -fsyntax-only -Wfatal-errors -w -fdiagnostics-color=never
        LINK_LIBRARIES hoomd pybind11::headers Python::Module
        CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/cpp"
                    -DCMAKE_UNITY_BUILD=ON "-DCMAKE_UNITY_BUILD_BATCH_SIZE=${unity_batch_size}"
                    "-DCMAKE_CXX_CREATE_STATIC_LIBRARY=\"${CMAKE_COMMAND}\" -E true"
        OUTPUT_VARIABLE output)
    if(compiles)
        set(LOCALTHERMO_CHECKED "${key}" CACHE INTERNAL "The HOOMD-blue that the sources fit.")
        return()
    endif()

    file(WRITE "${PROJECT_BINARY_DIR}/try_component.log" "${output}")
    string(REGEX MATCH "[^\n]*(error|Error)[: ][^\n]*" error "${output}")
    set(component_obstacle "The component does not compile against HOOMD-blue ${hoomd_version}'s \
headers with ${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} (${error}). Set CXX to the \
compiler that built HOOMD-blue, or install a tested version. With conda-forge, run \
`conda install cxx-compiler hoomd=7.2.0`." PARENT_SCOPE)
endfunction()
