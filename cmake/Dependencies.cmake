# pybind11, Eigen and threads. Python's own copies of the first two serve where the system has none.

# Store what a line of Python prints, or nothing if it fails.
function(ask_python variable code)
    execute_process(COMMAND "${Python_EXECUTABLE}" -c "${code}"
                    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    set(${variable} "${answer}" PARENT_SCOPE)
endfunction()

ask_python(pybind11_hint "import pybind11; print(pybind11.get_cmake_dir())")
if(SKBUILD AND pybind11_hint)
    # This is the one that the backend chose. The environment's own, which may not suit HOOMD-blue,
    # is on CMAKE_PREFIX_PATH even in an isolated build.
    set(skip_prefixes NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH)
endif()
find_package(pybind11 2.12 CONFIG REQUIRED HINTS "${pybind11_hint}" ${skip_prefixes})

ask_python(eigen_hints "import sys; print(';'.join(p + '/cmeel.prefix' for p in sys.path))")
find_package(Eigen3 CONFIG QUIET PATHS ${eigen_hints})
if(NOT Eigen3_FOUND)
    message(FATAL_ERROR "Eigen was not found. Run: ${Python_EXECUTABLE} -m pip install cmeel-eigen")
endif()

find_package(Threads REQUIRED)
