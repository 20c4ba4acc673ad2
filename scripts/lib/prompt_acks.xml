<?xml version="1.0" encoding="UTF-8"?>
<!-- For the client in local_ros.py alone. Fast DDS asks for acknowledgements every 3 s otherwise. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="prompt_acks" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>30000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
