tagway_driver_library(driver-memory cell.c settings.c)
target_link_libraries(driver-memory PUBLIC store)
tagway_plugin(memory driver-memory driver.c)
