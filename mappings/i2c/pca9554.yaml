# Every pin is an input after power-on. To make pins 0 to 3 outputs, which start high, add:
#   setup: {register: 3, write: 0xF0, verify: true}
#   writable: ["output[0-3]"]
description: PCA9554 with eight pins, at 0x20 to 0x27; or PCA9554A, at 0x38 to 0x3F
source: TI PCA9554 datasheet, SCPS128B
confirm_ff: true
tags:
  input0: {register: 0, bit: 0}
  input1: {register: 0, bit: 1}
  input2: {register: 0, bit: 2}
  input3: {register: 0, bit: 3}
  input4: {register: 0, bit: 4}
  input5: {register: 0, bit: 5}
  input6: {register: 0, bit: 6}
  input7: {register: 0, bit: 7}
  output0: {register: 1, bit: 0, writable: true}
  output1: {register: 1, bit: 1, writable: true}
  output2: {register: 1, bit: 2, writable: true}
  output3: {register: 1, bit: 3, writable: true}
  output4: {register: 1, bit: 4, writable: true}
  output5: {register: 1, bit: 5, writable: true}
  output6: {register: 1, bit: 6, writable: true}
  output7: {register: 1, bit: 7, writable: true}
