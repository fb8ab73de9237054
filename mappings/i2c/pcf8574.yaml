# A pin is true while it is high. Make only the outputs writable, as in writable: [pin0, pin1].
# Each write then releases the other pins, so an input that happens to be low is not latched low.
# An output is read from its pin, so its load must let it go high.
description: PCF8574 with eight pins, at 0x20 to 0x27; or PCF8574A, at 0x38 to 0x3F
source: Linux, drivers/gpio/gpio-pcf857x.c
pointer: none
confirm_ff: true
tags:
  pin0: {bit: 0, writable: true, write_base: 0xFF}
  pin1: {bit: 1, writable: true, write_base: 0xFF}
  pin2: {bit: 2, writable: true, write_base: 0xFF}
  pin3: {bit: 3, writable: true, write_base: 0xFF}
  pin4: {bit: 4, writable: true, write_base: 0xFF}
  pin5: {bit: 5, writable: true, write_base: 0xFF}
  pin6: {bit: 6, writable: true, write_base: 0xFF}
  pin7: {bit: 7, writable: true, write_base: 0xFF}
