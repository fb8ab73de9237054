description: TMP102 thermometer, at 0x48 to 0x4B
source: TI TMP102 datasheet, SBOS397C; Linux 6.1, drivers/hwmon/tmp102.c
setup:
  # Out of shutdown and of extended mode, at four conversions a second.
  - {register: 1, write: [0x00, 0x80], mask: [0x01, 0xD0], wait: 300ms}
invalid_if:
  - {register: 0, holds: [0x7F, 0xF0]}  # the top of its range
tags:
  # Bit 0 marks a reading of extended mode, whose bits lie elsewhere.
  temperature: {register: 0, type: int16, bits: 4-15, scale: 0.0625, fault_bits: 0x0001, unit: °C}
