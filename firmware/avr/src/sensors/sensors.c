#include "sensors.h"

#include "../battery.h"
#include "../chip/tick.h"
#include "analogue.h"
#include "mpu6050.h"

void sensors_start(void)
{
    analogue_start();
#ifdef BOARD_IMU_ADDRESS
    for (uint8_t step = 0; step < MPU6050_STEPS; step++) {
        const uint32_t until_us = tick_now() + (step ? MPU6050_STEP_US : 0);
        while ((int32_t)(tick_now() - until_us) < 0)
            tick_sleep(until_us);
        mpu6050_maintain();
    }
#endif
}

void sensors_maintain(void)
{
#ifdef BOARD_IMU_ADDRESS
    mpu6050_maintain();
#endif
    battery_each_beat();
}

bool sensors_read(const __flash struct stream *stream, uint32_t due_us, int16_t *values)
{
    (void)due_us;
    if (battery_is_flat())
        return false;
#ifdef BOARD_IMU_ADDRESS
    if (stream->number == PROTOCOL_STREAM_ACC || stream->number == PROTOCOL_STREAM_GYRO)
        return mpu6050_read(stream, due_us, values);
#endif
    for (uint8_t channel = 0; channel < stream->channels; channel++)
        values[channel] = analogue_read(stream->number, stream->indices[channel]);
    return true;
}
