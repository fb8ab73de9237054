tagway_driver_library(driver-lin frame.c master.c settings.c)
target_link_libraries(driver-lin PUBLIC driver-common)
tagway_plugin(lin driver-lin driver.c)
