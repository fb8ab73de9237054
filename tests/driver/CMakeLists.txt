# Lies among the real plugins in a build with tests, and is never installed.
add_library(plugin-counter MODULE counter.c)
target_include_directories(plugin-counter PRIVATE ${CMAKE_SOURCE_DIR}/daemon/include)
set_target_properties(plugin-counter PROPERTIES
  OUTPUT_NAME counter PREFIX "" C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/${TAGWAY_PLUGIN_DIR})

# Compiled here only so that the warnings and linters see it; a test builds it as a user would.
add_library(example-driver OBJECT ${CMAKE_SOURCE_DIR}/docs/example-driver/numberfile.c)
target_include_directories(example-driver PRIVATE ${CMAKE_SOURCE_DIR}/daemon/include)

# The tests build these by themselves. They stand here for the compiler's warnings and the linter.
add_library(interface-1-drivers OBJECT interface_1/computing.c interface_1/sample.c)
target_include_directories(interface-1-drivers PRIVATE ${CMAKE_SOURCE_DIR}/daemon/include)
