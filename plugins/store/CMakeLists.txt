pkg_check_modules(JSON REQUIRED IMPORTED_TARGET GLOBAL json-c)

tagway_driver_library(store document.c durable_file.c store.c)
target_link_libraries(store PUBLIC PkgConfig::JSON)
