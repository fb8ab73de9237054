# The loader is compiled again, with a field added to each struct that a plugin allocates.
set(header ${CMAKE_SOURCE_DIR}/daemon/include/tagway/driver.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
file(READ ${header} text)
string(REGEX REPLACE "(struct tagway_(driver|job|tool|bus_tag) {[^}]*)}" "\\1    void *added;\n}"
       text "${text}")
file(CONFIGURE OUTPUT include/tagway/driver.h CONTENT "${text}" @ONLY)

tagway_unit_tests()
set(test growth-test_longer_structs)
target_sources(${test} PRIVATE ${CMAKE_SOURCE_DIR}/daemon/bus/plugins.c)
target_include_directories(${test} BEFORE PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
set_target_properties(${test} PROPERTIES RUNTIME_OUTPUT_DIRECTORY bin)

# The old plugin is never run here, but does not load without the functions that it calls.
foreach(function add_job print put_number put_raw settle_layout)
  target_link_options(${test} PRIVATE
    LINKER:--undefined=tagway_${function} LINKER:--export-dynamic-symbol=tagway_${function})
endforeach()

set(released ${CMAKE_SOURCE_DIR}/tests/driver/interface_1)
add_library(growth-sample MODULE ${released}/sample.c)
target_include_directories(growth-sample PRIVATE ${released})
set_target_properties(growth-sample PROPERTIES
  OUTPUT_NAME sample PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${TAGWAY_PLUGIN_DIR})
add_dependencies(${test} growth-sample)
