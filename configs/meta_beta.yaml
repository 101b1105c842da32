# Simulated surveys and CPUE at age for eight stocks, whose true mean beta is 0.75.
series: ../sample_data/simulated_tuning.csv
