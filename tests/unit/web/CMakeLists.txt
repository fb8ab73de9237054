tagway_unit_tests()

if(TAGWAY_WEB)
  add_subdirectory(module)
endif()
