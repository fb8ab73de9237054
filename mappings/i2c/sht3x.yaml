description: SHT30, SHT31 or SHT35 thermometer and hygrometer, at 0x44 or 0x45
source: Linux 6.1, drivers/hwmon/sht3x.c
pointer: 16
crc: {polynomial: 0x31, initial: 0xFF, block_length: 2}
tags:
  # One measurement of high repeatability, without clock stretching, gives both.
  temperature:
    command: [0x24, 0x00]
    wait: 16ms
    type: uint16
    scale: 0.00267033  # 175 over 65535
    offset: -45
    invalid: [0, 0xFFFF]  # the ends of its range
    unit: °C
  humidity:
    command: [0x24, 0x00]
    wait: 16ms
    byte: 2
    type: uint16
    scale: 0.0015259  # 100 over 65535
    unit: "%RH"
