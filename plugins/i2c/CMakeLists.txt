find_library(I2C_LIBRARY i2c REQUIRED)

tagway_driver_library(driver-i2c adapter.c routes.c settings.c tools.c)
target_link_libraries(driver-i2c PUBLIC driver-chip driver-sysfs-files ${I2C_LIBRARY})
tagway_plugin(i2c driver-i2c driver.c)
