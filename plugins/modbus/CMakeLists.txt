pkg_check_modules(MODBUS REQUIRED IMPORTED_TARGET libmodbus)

# The protocol alone, which the daemon's server links too. It takes only constants from libmodbus.
file(GLOB sources CONFIGURE_DEPENDS protocol/*.c)
tagway_driver_library(modbus-protocol ${sources})
target_include_directories(modbus-protocol SYSTEM PUBLIC ${MODBUS_INCLUDE_DIRS})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/plugin_[a-z]+\\.c$|/modbus/protocol/")
tagway_driver_library(driver-modbus ${sources})
target_link_libraries(driver-modbus PUBLIC driver-common modbus-protocol PkgConfig::MODBUS)

foreach(framing rtu ascii tcp)
  tagway_plugin(modbus-${framing} driver-modbus plugin_${framing}.c)
endforeach()

# A name's look-up cannot be interrupted, and its thread may outlast the bus.
target_link_options(plugin-modbus-tcp PRIVATE LINKER:-z,nodelete)
