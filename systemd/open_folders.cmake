# Runs before the package is made. Its folders would otherwise have the builder's umask, which may
# keep the service's user out of /etc/tagway.
execute_process(COMMAND find ${CPACK_TEMPORARY_DIRECTORY} -type d -exec chmod 755 {} +
                COMMAND_ERROR_IS_FATAL ANY)
