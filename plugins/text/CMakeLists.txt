tagway_driver_library(driver-text
  bench.c checks.c checksum.c command.c conversation.c keys.c lines.c link.c numeral.c pattern.c points.c
  prologix.c reply.c round.c step.c usbtmc.c wire.c)
target_link_libraries(driver-text PUBLIC driver-common)
tagway_plugin(text driver-text plugin.c)
