# Add MPI and cereal to the target `hoomd`, or set `component_obstacle`.

include(CheckCXXSymbolExists)

function(find_mpi_family variable)
    set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_CXX)
    set(CMAKE_REQUIRED_QUIET ON)
    unset(is_open_mpi CACHE)
    check_cxx_symbol_exists(OPEN_MPI mpi.h is_open_mpi)
    if(is_open_mpi)
        set(${variable} openmpi PARENT_SCOPE)
    else()
        set(${variable} mpich PARENT_SCOPE)
    endif()
endfunction()

function(add_mpi_to_hoomd)
    set(package openmpi)
    if(hoomd_mpi_family)
        set(package ${hoomd_mpi_family})
    endif()
    set(remedy "Load the MPI module that built it, or set MPI_HOME to that MPI's prefix. \
On Debian or Ubuntu, run `apt install lib${package}-dev`.")

    list(APPEND CMAKE_PREFIX_PATH "${hoomd_prefix}")
    find_package(MPI QUIET COMPONENTS CXX)
    if(NOT MPI_CXX_FOUND)
        set(component_obstacle
            "HOOMD-blue was built with MPI, but no working mpi.h was found. ${remedy}" PARENT_SCOPE)
        return()
    endif()
    find_mpi_family(family)
    if(hoomd_mpi_family AND NOT family STREQUAL hoomd_mpi_family)
        set(component_obstacle "HOOMD-blue was built with an MPI of the ${hoomd_mpi_family} \
family, but the mpi.h found is of another. ${remedy}" PARENT_SCOPE)
        return()
    endif()

    # cereal is only headers, and some distributions ship a broken CMake config for it.
    find_path(cereal_INCLUDE_DIR cereal/cereal.hpp PATH_SUFFIXES include
              HINTS ${cereal_ROOT} ENV cereal_ROOT "${cereal_DIR}/../../..")
    if(NOT EXISTS "${cereal_INCLUDE_DIR}/cereal/cereal.hpp")
        set(component_obstacle "HOOMD-blue was built with MPI, but cereal's headers were not \
found. Set cereal_ROOT to their prefix. With conda-forge, run `conda install cereal`. On Debian or \
Ubuntu, run `apt install libcereal-dev`." PARENT_SCOPE)
        return()
    endif()
    target_include_directories(hoomd INTERFACE "${cereal_INCLUDE_DIR}")
    target_link_libraries(hoomd INTERFACE MPI::MPI_CXX)
endfunction()
