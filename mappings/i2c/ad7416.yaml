description: AD7416 thermometer, at 0x48 to 0x4F
source: Analog Devices AD7416/AD7417/AD7418 datasheet, Rev. I; Linux 6.1, drivers/hwmon/ad7418.c
setup:
  # Out of shutdown, and onto the channel of the thermometer.
  - {register: 1, write: 0x00, mask: 0xE1, wait: 1ms}
confirm_ff: true
invalid_if:
  - {register: 0, holds: [0x7F, 0xC0], mask: [0xFF, 0xC0]}  # the top of its range
tags:
  temperature: {register: 0, type: int16, bits: 6-15, scale: 0.25, unit: °C}
