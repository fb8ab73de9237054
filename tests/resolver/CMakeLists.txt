add_library(names MODULE names.c)
target_link_libraries(names PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(names PROPERTIES PREFIX "")
