file(GLOB sources CONFIGURE_DEPENDS *.c)
tagway_driver_library(driver-chip ${sources})
target_link_libraries(driver-chip PUBLIC driver-common)
