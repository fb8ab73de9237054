if(TAGWAY_FORMULA)
  pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
  tagway_unit_tests(objects-formula PkgConfig::MUPARSER)
endif()
