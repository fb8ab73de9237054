add_library(driver-formula INTERFACE)
target_include_directories(driver-formula INTERFACE ${CMAKE_SOURCE_DIR}/daemon/include ${CMAKE_SOURCE_DIR}/plugins)
tagway_plugin(formula driver-formula driver.c)
