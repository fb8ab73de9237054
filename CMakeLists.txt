cmake_minimum_required(VERSION 3.22)
project(tagway VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "An industrial gateway: field buses in; Modbus TCP and SQLite history out")

option(TAGWAY_TESTS "Build the unit tests and benchmarks" OFF)
option(TAGWAY_WERROR "Treat warnings as errors" OFF)
set(TAGWAY_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Developers build several flavours again and again.
if(TAGWAY_TESTS)
  find_program(CMAKE_C_COMPILER_LAUNCHER ccache)
  if(NOT CMAKE_C_COMPILER_LAUNCHER)
    set(CMAKE_C_COMPILER_LAUNCHER "")
  endif()
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 _TIME_BITS=64)
add_compile_options(
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wvla -Wundef -Wwrite-strings
  -Wstrict-prototypes -Wmissing-prototypes
  # Tables leave fields to their zero, callbacks ignore arguments, and messages may be cut short.
  -Wno-missing-field-initializers -Wno-unused-parameter $<$<C_COMPILER_ID:GNU>:-Wno-format-truncation>
  # Scaling must round the same way on every processor.
  -ffp-contract=off -fno-math-errno -fstack-protector-strong)
if(TAGWAY_WERROR)
  add_compile_options(-Werror)
endif()
if(TAGWAY_SANITIZE)
  add_compile_options(-fsanitize=${TAGWAY_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${TAGWAY_SANITIZE})
endif()

# The build tree is laid out as an install prefix is, so the program finds its files in both.
set(TAGWAY_PLUGIN_DIR lib/tagway)
set(TAGWAY_MODULE_DIR lib/tagway/modules)
set(TAGWAY_DATA_DIR share/tagway)
file(MAKE_DIRECTORY ${CMAKE_BINARY_DIR}/${TAGWAY_DATA_DIR})
file(CREATE_LINK ${CMAKE_SOURCE_DIR}/mappings ${CMAKE_BINARY_DIR}/${TAGWAY_DATA_DIR}/mappings SYMBOLIC)
install(DIRECTORY mappings DESTINATION ${TAGWAY_DATA_DIR})

# Adds every folder here that has a CMakeLists.txt.
function(tagway_add_folders)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()

add_subdirectory(daemon)
add_subdirectory(plugins)
add_subdirectory(config)
add_subdirectory(docs)
add_subdirectory(systemd)
if(TAGWAY_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
