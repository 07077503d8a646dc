/* A DMA driver for uart.snug, with a pool of two buffers. The console stands in for the wire. It traps on every misuse
 * that the linear types rule out. */

#include <stdio.h>

#include "uart.h"

enum { BUFFERS = 2, CAPACITY = 16 };

typedef enum { FREE, PROCESSOR, HARDWARE } Owner;

struct Buffer {
    Owner owner;
    int length;
    uint8_t bytes[CAPACITY];
};

/* The one channel. */
struct Transfer {
    Buffer *source;
};

static Buffer pool[BUFFERS];
static Transfer channel;

static void require(int condition) {
    if (!condition) __builtin_trap();
}

static Buffer *hand_over(Buffer *buffer, Owner from, Owner to) {
    require(buffer->owner == from);
    buffer->owner = to;
    return buffer;
}

Buffer *dma_acquire(void) {
    Buffer *buffer = pool[0].owner == FREE ? &pool[0] : &pool[1];
    buffer->length = 0;
    return hand_over(buffer, FREE, PROCESSOR);
}

Buffer *dma_push(Buffer *buffer, uint8_t byte) {
    require(buffer->owner == PROCESSOR && buffer->length < CAPACITY);
    buffer->bytes[buffer->length++] = byte;
    return buffer;
}

Transfer *dma_start(Buffer *buffer) {
    require(channel.source == NULL);
    channel.source = hand_over(buffer, PROCESSOR, HARDWARE);
    return &channel;
}

Buffer *dma_wait(Transfer *transfer) {
    Buffer *buffer = transfer->source;
    require(buffer != NULL);
    transfer->source = NULL;
    printf("sent");
    for (int i = 0; i < buffer->length; i++) printf(" %02x", buffer->bytes[i]);
    printf("\n");
    return hand_over(buffer, HARDWARE, PROCESSOR);
}

void dma_release(Buffer *buffer) {
    hand_over(buffer, PROCESSOR, FREE);
}

int32_t dma_in_use(void) {
    return (pool[0].owner != FREE) + (pool[1].owner != FREE);
}
