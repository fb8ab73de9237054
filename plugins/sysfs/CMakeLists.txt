tagway_driver_library(driver-sysfs-files files.c)

tagway_driver_library(driver-sysfs channel.c quirks.c reading.c scan.c sensors.c)
target_link_libraries(driver-sysfs PUBLIC driver-sysfs-files)
target_link_libraries(driver-sysfs PUBLIC driver-common)
tagway_plugin(sysfs driver-sysfs driver.c)
