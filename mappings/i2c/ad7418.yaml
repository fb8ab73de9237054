# One converter serves both, so each reading first picks its channel. That writes the whole
# configuration register: the OTI pin keeps its power-on settings.
description: AD7418 thermometer with one analogue input, at 0x28
source: Analog Devices AD7416/AD7417/AD7418 datasheet, Rev. I; Linux 6.1, drivers/hwmon/ad7418.c
setup:
  - {register: 5, write: 0x00}  # converts by itself, not on the CONVST pin
confirm_ff: true
invalid_if:
  - {register: 0, holds: [0x7F, 0xC0], mask: [0xFF, 0xC0]}  # the top of its range
  - {register: 4, holds: [0xFF, 0xC0], mask: [0xFF, 0xC0]}  # the top of its range
tags:
  temperature:
    {command: [0x01, 0x00], wait: 1ms, register: 0, type: int16, bits: 6-15, scale: 0.25, unit: °C}
  voltage:
    command: [0x01, 0x80]
    wait: 1ms
    register: 4
    type: uint16
    bits: 6-15
    scale: 0.00244140625  # the internal 2.5 V over 1024
    unit: V
