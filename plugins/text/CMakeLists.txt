file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/plugin\\.c$")

tagway_driver_library(driver-text ${sources})
target_link_libraries(driver-text PUBLIC driver-common modbus-protocol)
tagway_plugin(text driver-text plugin.c)
