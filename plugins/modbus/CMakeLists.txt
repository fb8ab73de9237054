pkg_check_modules(MODBUS REQUIRED IMPORTED_TARGET libmodbus)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/plugin_[a-z]+\\.c$")
tagway_driver_library(driver-modbus ${sources})
target_link_libraries(driver-modbus PUBLIC driver-common PkgConfig::MODBUS)

foreach(framing rtu ascii tcp)
  tagway_plugin(modbus-${framing} driver-modbus plugin_${framing}.c)
endforeach()
