# Current and power depend on the board's shunt, so the device adds them. For R = 0.1 ohm:
#   current: {register: 4, type: int16, scale: 0.0001, unit: A}   # 0.00001 / R
#   power: {register: 3, type: uint16, scale: 0.002, unit: W}     # 0.0002 / R
description: INA219 current and voltage monitor, at 0x40 to 0x4F
source: TI INA219 datasheet, SBOS448F; Linux 6.1, drivers/iio/adc/ina2xx-adc.c
setup:
  - {register: 0, write: [0x39, 0x9F]}  # 32 V and 320 mV, continuously
  # The calibration is 0 after a loss of power, and so are current and power then.
  - {register: 5, write: [0x10, 0x00], verify: true, wait: 5ms}
confirm_ff: true
invalid_if:
  # The overflow flag; and the shunt at 320 mV either way.
  - {register: 2, holds: [0x00, 0x01], mask: [0x00, 0x01], affects: [1, 3, 4]}
  - {register: 1, holds: [0x7D, 0x00], affects: [1, 3, 4]}
  - {register: 1, holds: [0x83, 0x00], affects: [1, 3, 4]}
  - {register: 2, holds: [0xFF, 0xFF]}  # the chip has dropped out
tags:
  shunt_voltage: {register: 1, type: int16, scale: 0.00001, unit: V, simulate: [0.01, 0.05]}
  bus_voltage: {register: 2, type: uint16, bits: 3-15, scale: 0.004, unit: V, simulate: [23, 25]}
