// SPDX-License-Identifier: GPL-2.0
/*
 * Change a 32-bit word in both copies of a pool's record, and seal them again.
 *
 *	pool-forge DATA_OFFSET BYTE VALUE MEMBER...
 */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <raidlane/pool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static uint32_t checksum(const struct rl_pool_record *record)
{
	const uint8_t *bytes = (const uint8_t *)record;
	uint32_t crc = ~0U;

	for (size_t i = RL_POOL_UNCHECKED * 8; i < sizeof(*record) * 8; i++)
		crc = crc >> 1 ^ ((crc ^ bytes[i / 8] >> i % 8) & 1 ? 0x82f63b78 : 0);
	return ~crc;
}

static void forge(int fd, off_t offset, size_t byte, uint32_t value)
{
	struct rl_pool_record record;

	if (pread(fd, &record, sizeof(record), offset) != sizeof(record) ||
	    le32toh(record.checksum) != checksum(&record))
		errx(1, "there is no record at %lld", (long long)offset);
	memcpy((char *)&record + byte, &value, sizeof(value));
	record.checksum = htole32(checksum(&record));
	if (pwrite(fd, &record, sizeof(record), offset) != sizeof(record) || fsync(fd))
		err(1, "cannot write the record");
}

int main(int argc, char **argv)
{
	if (argc < 5 || strtoul(argv[2], NULL, 0) > sizeof(struct rl_pool_record) - 4)
		errx(2, "usage: pool-forge DATA_OFFSET BYTE VALUE MEMBER...");

	for (int i = 4; i < argc; i++) {
		int fd = open(argv[i], O_RDWR | O_EXCL);

		if (fd < 0)
			err(1, "%s", argv[i]);
		for (int copy = 0; copy < 2; copy++)
			forge(fd, atoll(argv[1]) + copy * RL_POOL_COPY_SECTORS * 512,
			      strtoul(argv[2], NULL, 0), htole32(strtoul(argv[3], NULL, 0)));
		close(fd);
	}
	return 0;
}
