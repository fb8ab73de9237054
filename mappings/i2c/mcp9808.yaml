description: MCP9808 thermometer, at 0x18 to 0x1F
source: Microchip MCP9808 datasheet, DS25095A; Linux 6.1, drivers/hwmon/jc42.c
identity:
  - {register: 6, expect: [0x00, 0x54]}
  - {register: 7, expect: [0x04, 0x00], mask: [0xFF, 0x00]}
setup:
  # Out of shutdown; then one conversion.
  - {register: 1, write: [0x00, 0x00], mask: [0x01, 0x00], wait: 300ms}
invalid_if:
  - {register: 5, holds: [0xFF, 0xFF]}  # the chip has dropped out
tags:
  temperature: {register: 5, type: int16, bits: 0-12, scale: 0.0625, unit: °C}
