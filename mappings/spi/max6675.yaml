description: MAX6675 thermocouple converter
source: Linux 6.1, drivers/iio/temperature/maxim_thermocouple.c
pointer: none
no_reply: 0xFF
min_every: 250ms  # a read cuts its conversion short, and it would repeat one value for ever
tags:
  temperature:
    type: uint16
    bits: 3-14
    scale: 0.25
    fault_bits: 0x8004  # an open input, or the bit that is always 0
    invalid: [0, 0xFFF]  # the ends of its range; a line with no chip gives 0 too
    unit: °C
    simulate: [180, 220]
  open_circuit: {type: uint16, bit: 2, simulate: 0}
