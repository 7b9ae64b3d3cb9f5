cmake_minimum_required(VERSION 3.18...3.31)
project(hoomd_localthermo LANGUAGES CXX)

set(LOCALTHERMO_COMPONENT "AUTO" CACHE STRING
    "Build the HOOMD-blue component: ON (or fail), OFF, or AUTO (if it can be built).")
set(LOCALTHERMO_SANITIZE "" CACHE STRING "Sanitizers for the core, such as address,undefined.")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build." FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_FIND_FRAMEWORK LAST)
set(Python_FIND_UNVERSIONED_NAMES FIRST)

# The modules spend most of their build on headers, which a unity build reads less often.
set(unity_batch_size 6)
file(GLOB_RECURSE component_sources CONFIGURE_DEPENDS cpp/component/*.cc)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
include(cmake/Dependencies.cmake)
include(cmake/Hoomd.cmake)

# pip puts the package in a wheel. A plain CMake build puts it where Python will find it, unless
# it is given a prefix.
if(NOT SKBUILD AND CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
    set(CMAKE_INSTALL_PREFIX "${Python_SITEARCH}" CACHE PATH "Where the package goes." FORCE)
endif()

add_subdirectory(cpp)

if(NOT SKBUILD)
    install(DIRECTORY hoomd_localthermo DESTINATION . PATTERN __pycache__ EXCLUDE)
endif()
