pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd)
tagway_unit_tests(objects-web PkgConfig::MICROHTTPD)
