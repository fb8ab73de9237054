file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/driver\\.c$")

tagway_driver_library(driver-onewire ${sources})
target_link_libraries(driver-onewire PUBLIC driver-common driver-sysfs-files)
tagway_plugin(onewire driver-onewire driver.c)
