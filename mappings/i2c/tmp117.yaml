description: TMP117 thermometer, at 0x48 to 0x4B
source: TI TMP117 datasheet, SNOSD82D
identity: {register: 0x0F, expect: [0x01, 0x17], mask: [0x0F, 0xFF]}
setup:
  # As from the factory: continuously, the mean of 8 samples each second. Its EEPROM may hold a
  # cycle of up to 16 s, through which it would repeat one reading.
  - {register: 1, write: [0x02, 0x20], mask: [0x0F, 0xE0], wait: 150ms}
confirm_ff: true
tags:
  # It holds 0x8000 until its first conversion, and 0x7FFF is the top of its range.
  temperature: {register: 0, type: int16, scale: 0.0078125, invalid: [0x7FFF, 0x8000], unit: °C}
