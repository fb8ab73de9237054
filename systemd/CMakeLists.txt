install(CODE "set(UNIT_FOLDER \"${CMAKE_CURRENT_BINARY_DIR}\")")
install(SCRIPT units.cmake)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tagway.service ${CMAKE_CURRENT_BINARY_DIR}/tagway@.service
              tagway.socket DESTINATION lib/systemd/system)
install(FILES tagway.sysusers DESTINATION lib/sysusers.d RENAME tagway.conf)
install(FILES 60-tagway.rules DESTINATION lib/udev/rules.d)

# The Debian package: `cpack` in the build folder.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "Tagway maintainers <maintainers@tagway.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "industrial gateway from field buses to Modbus TCP")
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_SOURCE_DIR}/open_folders.cmake)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Reads devices on RS-485 Modbus, CAN, 1-Wire, I2C and other buses into one\ntag table, logs it to SQLite, and serves it to SCADA over Modbus TCP.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The program's symbols alone would settle for an SQLite that lacks some of its SQL.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "init-system-helpers, systemd | systemd-standalone-sysusers, libsqlite3-0 (>= 3.39)")
if(TAGWAY_WEB)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libjs-dygraphs")
endif()
if(TAGWAY_MQTT)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
endif()
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "sqlite3, mbpoll")
foreach(file conffiles preinst postinst prerm postrm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/debian/${file})
endforeach()
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
