# Current and power depend on the board's shunt, so the device adds them. For R = 0.01 ohm:
#   current: {register: 4, type: int16, scale: 0.00025, unit: A}   # 0.0000025 / R
#   power: {register: 3, type: uint16, scale: 0.00625, unit: W}    # 0.0000625 / R
description: INA226 current and voltage monitor, at 0x40 to 0x4F
source: TI INA226 datasheet, SBOS547; Linux 6.1, drivers/iio/adc/ina2xx-adc.c
identity:
  - {register: 0xFE, expect: [0x54, 0x49]}
  - {register: 0xFF, expect: [0x22, 0x60], mask: [0xFF, 0xF0]}
setup:
  - {register: 0, write: [0x45, 0x27]}  # the mean of 16 samples, continuously
  # The calibration is 0 after a loss of power, and so are current and power then.
  - {register: 5, write: [0x08, 0x00], verify: true, wait: 70ms}
confirm_ff: true
invalid_if:
  # The shunt, the bus or the current at an end of its range spoils what is worked out from it.
  - {register: 1, holds: [0x7F, 0xFF], affects: [3, 4]}
  - {register: 1, holds: [0x80, 0x00], affects: [3, 4]}
  - {register: 2, holds: [0x7F, 0xFF], mask: [0x7F, 0xFF], affects: [2, 3]}
  - {register: 4, holds: [0x7F, 0xFF], affects: [3, 4]}
  - {register: 4, holds: [0x80, 0x00], affects: [3, 4]}
  - {register: 3, holds: [0xFF, 0xFF]}
tags:
  shunt_voltage:
    register: 1
    type: int16
    scale: 0.0000025
    invalid: [0x7FFF, 0x8000]  # beyond its range
    unit: V
    simulate: [0.01, 0.05]
  bus_voltage: {register: 2, type: uint16, scale: 0.00125, unit: V, simulate: [23, 25]}
