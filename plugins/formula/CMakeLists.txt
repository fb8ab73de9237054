pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)

tagway_driver_library(driver-formula calculator.c formula.c)
target_link_libraries(driver-formula PUBLIC PkgConfig::MUPARSER)
tagway_plugin(formula driver-formula driver.c)
