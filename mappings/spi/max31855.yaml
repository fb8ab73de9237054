description: MAX31855 thermocouple converter
source: Maxim MAX31855 datasheet; Linux 6.1, drivers/iio/temperature/maxim_thermocouple.c
pointer: none
no_reply: [0x00, 0xFF]
min_every: 100ms
tags:
  # Bit 16 is the fault flag. Bits 3 and 17 are always 0, unless the frame is damaged.
  temperature:
    type: int32
    bits: 18-31
    scale: 0.25
    fault_bits: 0x00030008
    invalid: [0x1FFF, 0x2000]  # the ends of its range
    unit: °C
    simulate: [180, 220]
  cold_junction: {type: int32, bits: 4-15, scale: 0.0625, fault_bits: 0x00020008, unit: °C}
  open_circuit: {type: uint32, bit: 0, simulate: 0}
  short_to_ground: {type: uint32, bit: 1, simulate: 0}
  short_to_supply: {type: uint32, bit: 2, simulate: 0}
