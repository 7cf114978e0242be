# A CMake toolchain file for programs that run on the gx kernel:
#
#     cmake -B build --toolchain "$(gx cc --print-cmake-toolchain)"
cmake_minimum_required(VERSION 3.21)

if(NOT GX)
    find_program(GX gx REQUIRED)
endif()

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_C_COMPILER "${GX}" cc)
set(CMAKE_CXX_COMPILER "${GX}" cc)
set(CMAKE_ASM_COMPILER "${GX}" cc)
set(CMAKE_CROSSCOMPILING_EMULATOR "${GX}" runner)

# The host's libraries and headers are of no use on the machine.
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)
list(APPEND CMAKE_FIND_ROOT_PATH "${CMAKE_CURRENT_LIST_DIR}" ${CMAKE_PREFIX_PATH})
