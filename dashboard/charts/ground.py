from geo.charts.ground import profile_chart as profile_chart
